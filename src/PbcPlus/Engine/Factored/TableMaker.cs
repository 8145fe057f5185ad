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
    public Memo<Availability> AvailabilitiesOf(SplitAction action, Verdict outer) =>
        Shared(Purpose.Availability, (int)outer, action.InnerConditions, action.Clauses.Reader.Draws, () =>
            MemoOf(action.InnerConditions, () => Listed(Availabilities, new(outer, TablesOf(action.InnerConditions)))));

    /// <summary>The steps of an action that its outer conditions allow.</summary>
    /// <param name="action">The action.</param>
    /// <param name="hasMove">Whether they include the move. If not, it differs by branch.</param>
    public Memo<InnerStep> StepsOf(SplitAction action, bool hasMove)
    {
        var (draws, terms) = (action.Clauses.Reader.Draws, action.InnerRewards);
        var allowed = AvailabilitiesOf(action, Verdict.Allowed);
        var rewards = terms.Count == 0 ? null
            : Shared(Purpose.Rewards, 0, terms, draws, () => MemoOf(terms, () => Listed(Rewards, new(TablesOf(terms)))));
        var moves = hasMove ? MovesOf(action, draws) : null;
        return MemoOf([.. action.InnerConditions, .. terms, .. hasMove ? action.InnerValues : []], () =>
        {
            var step = new InnerStep(allowed.Get(interpreter), rewards?.Get(interpreter), moves?.Get(interpreter));
            step.Listed?.Guards.Add(step.Allowed!);
            return step.Listed is null ? step : Listed(Steps, step);
        });
    }

    /// <summary>The steps, which only move, of one branch of an action.</summary>
    public Memo<InnerStep> StepsOf(SplitAction action, DrawCases[] draws)
    {
        var moves = MovesOf(action, draws)!;
        return MemoOf(action.InnerValues, () => Listed(Steps, new(listed: moves.Get(interpreter))));
    }

    /// <param name="values">Some values of one action.</param>
    /// <param name="draws">The cases of all that action's draws.</param>
    public Lottery LotteryOf(List<Clause> values, DrawCases[] draws) => Shared(Purpose.Lottery, 0, values, draws, () =>
        new Lottery(_numbered++, values, ExprReader.Select(draws, Clause.DrawsOf(values)), allowance));

    private static T Listed<T>(List<T> list, T item)
    {
        list.Add(item);
        return item;
    }

    private Memo<InnerMove>? MovesOf(SplitAction action, DrawCases[] draws) => action.InnerValues.Count == 0 ? null
        : Shared(Purpose.Move, 0, action.InnerValues, draws, () => MemoOf<InnerMove>(
            action.InnerValues, () => split.Elimination is { } order ? NewStagedMove(action, draws, order) : NewListedMove(action, draws)));

    private ListedMove NewListedMove(SplitAction action, DrawCases[] draws)
    {
        var (drawn, draw, afterStates) = (action.InnerDrawn, default(LocalTable), default(AfterStates));
        if (drawn.Count > 0)
        {
            var lottery = LotteryOf(drawn, draws);
            draw = Shared(Purpose.Draw, 0, drawn, draws, () => MemoOf(drawn, () =>
                new LocalTable(Here, Clause.BitsOf(drawn) & split.Inner, at => lottery.Resolve(at).Number, allowance))).Get(interpreter);

            // Moves that differ in a parameter that reads no inner fluent have no after-state in common.
            afterStates = Shared(Purpose.AfterStates, 0, drawn, draws, () => new Memo<AfterStates>(
                Array.FindAll(lottery.Parameters, parameter => (parameter.Bits & split.Inner) == 0), _ => new(_numbered++, lottery)))
                .Get(interpreter);
        }

        var kept = split.Inner & ~Clause.FieldsOf(action.InnerValues);
        return Listed(Moves, new(kept, action.InnerSure, TablesOf(action.InnerSure), draw, afterStates) { Number = _numbered++ });
    }

    private StagedMove NewStagedMove(SplitAction action, DrawCases[] draws, EliminationOrder order)
    {
        var tables = new StageTable[order.Stages.Count];
        for (var i = 0; i < tables.Length; i++)
        {
            var stage = order.Stages[i];
            var values = action.InnerValues.FindAll(value => (value.Field.Mask & stage.Next) != 0);
            tables[i] = Shared(Purpose.Stage, i, values, draws, () => MemoOf(values, () =>
                Listed(StageTables, new(stage, stage.Next & ~Clause.FieldsOf(values), LotteryOf(values, draws), Here)))).Get(interpreter);
        }

        return new(tables) { Number = _numbered++ };
    }

    private LocalTable[] TablesOf(List<Clause> clauses) => [.. clauses.ConvertAll(clause =>
        Shared(Purpose.Table, 0, [clause], clause.Reader.Draws, () => MemoOf([clause], () =>
            new LocalTable(Here, clause.Reading.Bits & split.Inner, clause.Evaluate, allowance) { Highest = clause.Verdict })).Get(interpreter))];

    private Memo<T> MemoOf<T>(List<Clause> clauses, Func<T> make)
        where T : class => new(Clause.ParametersOf(clauses, split.Outer), _ =>
        {
            allowance.Spend(evaluations: 10, bytes: 128);
            return make();
        });

    /// <summary>The one object for a purpose, a variant of that, and the meaning of some clauses.</summary>
    private T Shared<T>(Purpose purpose, int variant, List<Clause> clauses, DrawCases[] draws, Func<T> make)
        where T : class
    {
        List<int> numbers = [(int)purpose, variant];
        foreach (var clause in clauses)
            clause.Identify(numbers, draws);
        int[] identity = [.. numbers];
        return (T)(_shared.GetValueOrDefault(identity) ?? (_shared[identity] = make()));
    }
}
