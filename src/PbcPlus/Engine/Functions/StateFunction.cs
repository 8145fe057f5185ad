using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>The states, where each derived fluent is an expression of the regular ones. Threads may share it.</summary>
/// <param name="builder">Made the expressions.</param>
/// <param name="layout">The keys.</param>
/// <param name="values">The position of each fluent's value.</param>
/// <param name="broken">Conditions under which a key is no state.</param>
internal sealed class StateFunction(ExprBuilder builder, KeyLayout layout, Expr[] values, Expr[] broken) : IStateSet
{
    private readonly Interpreter _interpreter = new(layout, builder.Count, 0);

    public KeyLayout Layout => layout;

    public Expr[] Broken => broken;

    /// <summary>Whether it is plain that each derived fluent has exactly one value, whatever the regular ones are.</summary>
    public bool DerivesEverywhere { get; init; }

    /// <summary>Whether a derived fluent may be left a choice of values. Its other members then do not describe the states.</summary>
    public bool HasChoices { get; init; }

    /// <summary>The regular fluents, in the order of the layout's fields.</summary>
    public Expr[] Variables => Array.ConvertAll(layout.Fields, each => values[each.Fluent]);

    public int[] ValuesOf(Span<ulong> key)
    {
        lock (_interpreter)
        {
            _interpreter.Load(key);
            return Array.ConvertAll(values, value => (int)_interpreter.Evaluate(value));
        }
    }

    public List<ulong[]> Complete(IReadOnlyDictionary<int, int> given)
    {
        var key = new ulong[layout.Words];
        foreach (var field in layout.Fields)
            field.Write(key, given[field.Fluent]);
        lock (_interpreter)
        {
            _interpreter.Load(key);
            return !Array.Exists(broken, _interpreter.Holds) && given.All(pair => _interpreter.Evaluate(values[pair.Key]) == pair.Value)
                ? [key]
                : [];
        }
    }

    public Listing List(Budget budget)
    {
        var (keys, progress) = (new Buffer<ulong>(), new ProgressCounter(budget.Options.Progress, WorkStage.ListingStates, total: null));
        foreach (var box in new RangeSearch().Boxes(Variables, broken, budget.CancellationToken))
        {
            var count = (int)Math.Min(int.MaxValue, box.Aggregate(1.0, (product, range) => product * (range.High - range.Low + 1)));
            budget.AddStates(count, layout.Words);
            foreach (var point in RangeSearch.Points(box))
                WriteKey(point, keys.Extend(layout.Words));
            progress.Advance(count);
        }

        return new Listing(new StateTable(layout, keys), 0, []);
    }

    /// <summary>Writes the key in which the <see cref="Variables"/> have these values.</summary>
    public void WriteKey(Span<int> point, Span<ulong> key)
    {
        key.Clear();
        for (var i = 0; i < layout.Fields.Length; i++)
            layout.Fields[i].Write(key, point[i]);
    }

    /// <summary>Tells whether a condition from the same builder holds in a state.</summary>
    public StateTest TestOf(Expr condition) => new(condition, layout, builder.Count);
}
