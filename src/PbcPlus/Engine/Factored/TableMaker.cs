using PbcPlus.Core;
using PbcPlus.Engine.Expressions;

namespace PbcPlus.Engine.Factored;

/// <summary>Makes the tables over inner fluents that outer states and actions ask for, each only once. For one thread.</summary>
/// <remarks>
/// Clauses that are equal share a <see cref="Memo{T}"/>, even between actions, and that has a table for each value of their outer
/// parameters. Nothing is evaluated in an inner state yet, so the interpreter stays where its caller has put it.
/// </remarks>
internal sealed class TableMaker(Split split, Interpreter interpreter, Allowance allowance)
{
    private const int MostEntriesForWindows = 1 << 20;

    private readonly Dictionary<int[], object> _shared = new(new Sequences<int>());
    private ulong _outer;
    private int[] _atoms = [];
    private int _numbered;

    private enum Purpose
    {
        Table,
        Rewards,
        Lottery,
        Draw,
        AfterStates,
        Move,
        Stage,
        Availability,
    }

    public List<Availability> Availabilities { get; } = [];

    public List<InnerRewards> Rewards { get; } = [];

    public List<ListedMove> Moves { get; } = [];

    public List<StageTable> StageTables { get; } = [];

    /// <summary>Every step that has a move.</summary>
    public List<InnerStep> Steps { get; } = [];

    private Witness Here => new(interpreter, _outer, _atoms);

    /// <summary>Turns the interpreter to an outer state.</summary>
    public void Load(ulong outer)
    {
        _outer = outer;
        interpreter.Load([outer]);
    }

    /// <summary>Turns the interpreter to an action.</summary>
    public void Do(int[] atoms)
    {
        _atoms = atoms;
        interpreter.Do(atoms);
    }

    /// <summary>The availabilities of an action whose outer conditions give this verdict.</summary>
    public Memo<Availability> AvailabilitiesOf(SplitAction action, StepVerdict outer) =>
        Shared(Purpose.Availability, (int)outer, action.InnerConditions, () =>
            MemoOf(action.InnerConditions, () => Listed(Availabilities, new(outer, TablesOf(action.InnerConditions)))));

    /// <summary>The steps of an action that its outer conditions allow. They include the move, unless that differs by branch.</summary>
    public Memo<InnerStep> StepsOf(SplitAction action)
    {
        var allowed = AvailabilitiesOf(action, StepVerdict.Allowed);
        var rewards = action.InnerRewards.Count == 0 ? null : RewardsOf(action.InnerRewards);
        var unscaled = action.ScaledRewards.ConvertAll(reward => reward.Inner);
        var scaled = unscaled.ConvertAll(reward => RewardsOf([reward]));
        var moves = action.SharedDraws == 0 ? MovesOf(action.First) : null;
        return MemoOf(
            [.. action.InnerConditions, .. action.InnerRewards, .. unscaled, .. moves is null ? [] : action.First.InnerValues], () =>
        {
            var step = new InnerStep(allowed.Get(interpreter), rewards?.Get(interpreter), moves?.Get(interpreter))
            {
                Scaled = [.. scaled.ConvertAll(each => each.Get(interpreter))],
            };
            step.Listed?.Guards.Add(step.Allowed!);
            return step.Listed is null ? step : Listed(Steps, step);
        });
    }

    /// <summary>The steps, which only move, of one branch of an action.</summary>
    public Memo<InnerStep> StepsOf(ActionBranch branch)
    {
        var moves = MovesOf(branch)!;
        return MemoOf(branch.InnerValues, () => Listed(Steps, new(listed: moves.Get(interpreter))));
    }

    public Lottery LotteryOf(List<Clause> values) => Shared(Purpose.Lottery, 0, values, () => new Lottery(_numbered++, values, allowance));

    private static T Listed<T>(List<T> list, T item)
    {
        list.Add(item);
        return item;
    }

    private Memo<InnerRewards> RewardsOf(List<Clause> terms) =>
        Shared(Purpose.Rewards, 0, terms, () => MemoOf(terms, () => Listed(Rewards, new(TablesOf(terms)))));

    private Memo<InnerMove>? MovesOf(ActionBranch branch) => branch.InnerValues.Count == 0 ? null
        : Shared(Purpose.Move, 0, branch.InnerValues, () => MemoOf<InnerMove>(
            branch.InnerValues, () => split.Elimination is { } order ? NewStagedMove(branch, order) : NewListedMove(branch)));

    private ListedMove NewListedMove(ActionBranch branch)
    {
        var (drawn, draw, afterStates) = (branch.InnerDrawn, default(LocalTable), default(AfterStates));
        if (drawn.Count > 0)
        {
            var lottery = LotteryOf(drawn);
            draw = TableOf(Purpose.Draw, drawn, at => lottery.Resolve(at).Number);

            // Moves that differ in a parameter that reads no inner fluent have no after-state in common.
            afterStates = Shared(Purpose.AfterStates, 0, drawn, () => new Memo<AfterStates>(
                Array.FindAll(lottery.Parameters, parameter => (parameter.Bits & split.Inner) == 0), _ => new(_numbered++, lottery)))
                .Get(interpreter);
        }

        var kept = split.Inner & ~Clause.FieldsOf(branch.InnerValues);
        return Listed(Moves, new(kept, branch.InnerSure, TablesOf(branch.InnerSure), draw, afterStates) { Number = _numbered++ });
    }

    private StagedMove NewStagedMove(ActionBranch branch, EliminationOrder order)
    {
        var tables = new StageTable[order.Stages.Count];
        for (var i = 0; i < tables.Length; i++)
        {
            var stage = order.Stages[i];
            var values = branch.InnerValues.FindAll(value => (value.Field.Mask & stage.Next) != 0);
            tables[i] = Shared(Purpose.Stage, i, values, () => MemoOf(values, () =>
                Listed(StageTables, new(stage, stage.Next & ~Clause.FieldsOf(values), LotteryOf(values), Here)))).Get(interpreter);
        }

        return new(tables) { Number = _numbered++ };
    }

    private LocalTable[] TablesOf(List<Clause> clauses) =>
        [.. clauses.ConvertAll(clause => TableOf(Purpose.Table, [clause], clause.Evaluate))];

    private LocalTable TableOf(Purpose purpose, List<Clause> clauses, Func<Interpreter, double> evaluate) =>
        Shared(purpose, 0, clauses, () =>
    {
        var (bits, others) = (Clause.BitsOf(clauses) & split.Inner, Array.Empty<ExprParameter>());
        var offset = clauses[0].Reader.IsOneFluent(bits) ? ParameterFinder.FindOffset(clauses, split.Outer, out others) : null;
        if (offset is null || offset.Width == 0 || offset.Width + LocalTable.SpanOf(bits) > MostEntriesForWindows)
            return MemoOf(clauses, () => NewTable().WithEntries());
        var wholes = new Memo<LocalTable>(others, _ => NewTable().WithEntries(spare: (int)offset.Width));
        return MemoOf(clauses, () =>
            NewTable().AsWindowOn(wholes.Get(interpreter), (int)Math.Clamp(offset.Sum(interpreter) - offset.Low, 0, offset.Width)));

        LocalTable NewTable() => new(Here, bits, evaluate, allowance) { Highest = clauses[0].Verdict };
    }).Get(interpreter);

    private Memo<T> MemoOf<T>(List<Clause> clauses, Func<T> make)
        where T : class => new(ParameterFinder.Find(clauses, split.Outer), _ =>
        {
            allowance.Spend(evaluations: 10, bytes: 128);
            return make();
        });

    /// <summary>The one object for a purpose, a variant of that, and the meaning of some clauses.</summary>
    private T Shared<T>(Purpose purpose, int variant, List<Clause> clauses, Func<T> make)
        where T : class
    {
        List<int> numbers = [(int)purpose, variant];
        foreach (var clause in clauses)
            clause.Identify(numbers);
        int[] identity = [.. numbers];
        return (T)(_shared.GetValueOrDefault(identity) ?? (_shared[identity] = make()));
    }
}
