using PbcPlus.Core;
using PbcPlus.DtLpMln;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>The step program of an encoding, from its grounding for m=1.</summary>
internal sealed class EncodedStep
{
    private readonly TimedProgram _program;

    public EncodedStep(TimedProgram program, TimedProgram stateProgram, EncodedStates states, Budget budget)
    {
        _program = program;
        var (before, after) = (FluentsAt(states, 0), FluentsAt(states, 1));
        ActionNames = [.. program.Named(AtomNames.Action, 0)];
        var actionAtoms = Array.ConvertAll(ActionNames, program.AtomOf);

        // A step starts in a state, so what holds of states may be taken for granted there.
        var groups = GroupFinder.Find(program, before, budget.CancellationToken);
        var builder = program.Without(groups, before);
        var notAState = AddNotAState(builder, after, groups);
        var grouped = new GroupedProgram(builder.Build(), groups);

        Group[] given = [.. before, new Group(actionAtoms)];
        var draws = new EncodedChances(program, grouped).FindDraws([.. given, .. after], stateProgram);
        Program = new StepProgram
        {
            Program = grouped,
            Before = before,
            After = after,
            ActionAtoms = actionAtoms,
            Actions = ListActions(grouped, before, actionAtoms, budget),
            ActionsAreVetted = true,
            Draws = draws,
            Rewards = Array.ConvertAll(
                UtilityRule.Collect(program.Grounded, program.Grounded.Source.Predicates()),
                payoff => new AtomAmount(payoff.Atom, payoff.Value)),
            Weights = WeightsOutside([.. given, .. draws.Select(draw => draw.Values)]),
            NotAState = notAState,
        };
    }

    public StepProgram Program { get; }

    /// <summary>The names of <see cref="StepProgram.ActionAtoms"/>.</summary>
    public Symbol[] ActionNames { get; }

    public List<Symbol> AtomsOf(int action) => [.. Program.Actions[action].Select(position => ActionNames[position])];

    public static string TextOf(IEnumerable<Symbol> atoms) =>
        string.Join(" & ", atoms.Where(atom => !atom.SaysFalse()).Select(atom => atom.Readable()).DefaultIfEmpty("nothing"));

    public string TextOf(int action) => TextOf(AtomsOf(action));

    /// <summary>
    /// Defines an atom that is true when a fluent of the successor has several values or none, unless its own constraints forbid that.
    /// </summary>
    private static Atom AddNotAState(GroundProgramBuilder builder, Group[] after, Group[] groups)
    {
        var notAState = builder.NewAtom();
        var groupOf = Group.ByAtom(groups, builder.AtomCount);
        foreach (var fluent in after)
        {
            var kept = groupOf[fluent.Atoms[0].Id] is { } group && group.Atoms.AsSpan().SequenceEqual(fluent.Atoms) ? group : null;
            if (kept is null && fluent.Atoms.Length > 1)
                builder.AddCardinalityRule([notAState], 2, Array.ConvertAll(fluent.Atoms, atom => (Literal)atom));
            if (kept?.IsOptional != false && !fluent.IsOptional)
                builder.AddRule(notAState, Array.ConvertAll(fluent.Atoms, atom => atom.Not));
        }

        return notAState;
    }

    /// <summary>A weight on the state or the action is the same in all the models of a step, and cancels. A draw has its own.</summary>
    private AtomAmount[] WeightsOutside(Group[] given)
    {
        var groupOf = Group.ByAtom(given, _program.AtomCount);
        var weights = new List<AtomAmount>();
        foreach (var (atom, weight) in _program.Grounded.LogWeights)
        {
            if (groupOf[atom] is null)
                weights.Add(new(new Atom(atom), weight));
        }

        return [.. weights];
    }

    /// <remarks>
    /// Some actions of one state come first. The solver finds those far sooner, since it need not derive that state's atoms anew for each.
    /// </remarks>
    private static IEnumerable<StableModel> ModelForEachAction(
        GroupedProgram program, Group[] before, Atom[] atoms, CancellationToken cancellationToken)
    {
        var solver = program.NewSolver(cancellationToken);
        if (solver.Solve(null, cancellationToken) is not { } any)
            return [];
        var state = new List<Literal>();
        foreach (var fluent in before)
            fluent.Assume(fluent.ValueIn(any), state);

        // Each becomes a constraint on all the action atoms, so their number is limited.
        var first = solver.Enumerate(state, atoms, cancellationToken).Take(atoms.Length + 1).ToList();
        var others = program.ToBuilder();
        foreach (var model in first)
            others.AddConstraint(Array.ConvertAll(atoms, atom => model.Contains(atom) ? atom : atom.Not));
        return first.Concat(new StableModelSolver(others.Build()).Enumerate(assumptions: null, atoms, cancellationToken));
    }

    private Group[] FluentsAt(EncodedStates states, int step) => [.. states.Names.Select((names, fluent) =>
        new Group(Array.ConvertAll(names, name => _program.AtomOf(name.AtStep(step))), states.Space.Fluents[fluent].IsOptional))];

    /// <summary>The stable models projected on the action atoms: those that do the least first, then in the order of the source.</summary>
    private int[][] ListActions(GroupedProgram program, Group[] before, Atom[] atoms, Budget budget)
    {
        var actions = new List<ListedAction>();
        var isDone = Array.ConvertAll(ActionNames, name => !name.SaysFalse());
        foreach (var model in ModelForEachAction(program, before, atoms, budget.CancellationToken))
        {
            var positions = Enumerable.Range(0, atoms.Length).Where(position => model.Contains(atoms[position])).ToArray();
            actions.Add(new(positions, Array.FindAll(positions, position => isDone[position])));
            budget.RequireActions(actions.Count);
        }

        actions.Sort();
        return [.. actions.Select(action => action.True)];
    }

    /// <summary>The positions of an action's true atoms, and of those among them that do not say "false".</summary>
    private sealed record ListedAction(int[] True, int[] Done) : IComparable<ListedAction>
    {
        public int CompareTo(ListedAction? other) => Done.Length != other!.Done.Length ? Done.Length.CompareTo(other.Done.Length)
            : Done.AsSpan().SequenceCompareTo(other.Done) is var order and not 0 ? order
            : True.AsSpan().SequenceCompareTo(other.True);
    }
}
