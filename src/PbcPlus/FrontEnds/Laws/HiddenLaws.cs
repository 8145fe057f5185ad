using System.Collections.Concurrent;
using PbcPlus.Engine.Compiling;
using PbcPlus.Language.Formulas;
using PbcPlus.Mdp;

namespace PbcPlus.FrontEnds.Laws;

/// <summary>A compiled C# domain as its agent meets it, with its numbers read as the values of constants. Threads may share it.</summary>
internal sealed class HiddenLaws
{
    private readonly HiddenWorld _hidden;
    private readonly ConcurrentDictionary<Constant, int[]> _derived = new();
    private readonly Func<Constant, int[]> _listValues;

    // For each constant that is seen, by its index, its position among the observations or the visible fluents.
    private readonly int?[] _seenAt;

    /// <exception cref="DomainException">The laws do not give an observation exactly one value.</exception>
    public HiddenLaws(LawModel model, CompileOptions options, CancellationToken cancellationToken)
    {
        (Model, _listValues, _seenAt) = (model, ListValues, new int?[model.World.Description.Constants.Length]);
        for (var (i, observations) = (0, World.Description.Observations.Length); i < World.Seen.Length; i++)
            _seenAt[World.Seen[i].Index] = i < observations ? i : i - observations;
        _hidden = PomdpCompiler.Compile(model.Compiled, TextOf, World.Observing.StartWork(options, cancellationToken));
        IsEnd = World.DomainStates.Test(World.Description.End, model.Table);
    }

    public LawModel Model { get; }

    public LawWorld World => Model.World;

    public Pomdp Pomdp => _hidden.Pomdp;

    /// <summary>For each state, whether the episode ends there by design.</summary>
    public bool[] IsEnd { get; }

    /// <summary>What is seen of a state before any step.</summary>
    public int ViewOf(int state) => _hidden.Views[state];

    /// <summary>The value of a fluent in a state, or of an observation that came with it.</summary>
    /// <exception cref="ArgumentException">It is of another domain, or an observation before any step.</exception>
    public int ValueOf(Constant constant, int state, int observation)
    {
        if (constant.IsAmong(World.Description.Constants) && _seenAt[constant.Index] is not null)
            return ValueIn(_hidden.Sights[observation], constant) ?? throw Percept.NotYetObserved(constant);
        return World.Layout.FieldOf(World.Description.PositionOf(constant))?.Read(Model.Table[state])
            ?? _derived.GetOrAdd(constant, _listValues)[state];
    }

    /// <exception cref="DomainException">There is no goal, or a step that cannot end the run gains.</exception>
    public bool[] Goals()
    {
        LawGoals.RequireGoal(World);
        var row = PomdpTask.GainsOnEnding(Pomdp, Pomdp.Rewards).TakeWhile(double.IsFinite).Count();
        return row == Pomdp.Rewards.Length ? World.DomainStates.Test(World.Description.Goal, Model.Table) : throw new DomainException(
            $"{Pomdp.ActionNames[row % Pomdp.ActionCount]} in {Pomdp.StateNames[row / Pomdp.ActionCount]} has a positive reward, and the "
            + "episode goes on. With hidden state, a goal is sought by its costs alone. To weigh gains, solve with a discount.");
    }

    private int? ValueIn(Sight sight, Constant seen) => !seen.IsObservation ? sight.View[_seenAt[seen.Index]!.Value]
        : sight.Observed is null ? null
        : World.Sensors.Observations[_seenAt[seen.Index]!.Value].Read(sight.Observed);

    private string TextOf(Sight sight) => string.Join(" & ", World.Seen.Select(seen => seen.AtomText(ValueIn(sight, seen)!.Value)));

    private int[] ListValues(Constant fluent) =>
        [.. Enumerable.Range(0, Model.Table.Count).Select(state =>
            World.States.ValuesOf(Model.Table[state])[World.Description.PositionOf(fluent)])];
}
