using System.Collections.Concurrent;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>A world compiled under a symmetry. Its process has a state for each orbit, and one of each set of alike actions.</summary>
/// <remarks>Questions about a real state are answered from the laws and from the real starts, since the process does not have it.</remarks>
internal sealed record QuotientWorld : CompiledWorld
{
    private readonly ConcurrentQueue<SuccessorFinder> _idle = new();
    private CompiledWorld? _unreduced;

    public QuotientWorld(World world, StateClasses classes, SparseMdp mdp, CompileReport report)
        : base(world, classes.Representatives, mdp, report) => Map = classes;

    public override List<Successor> Outcomes(ulong[] key, int firstAction, int actionCount)
    {
        var finder = _idle.TryDequeue(out var idle) ? idle : World.NewSuccessorFinder(new(CompileOptions.Passed, CancellationToken.None));
        var found = finder.Find(key, firstAction, actionCount);
        _idle.Enqueue(finder);
        return found;
    }

    public override IEnumerable<int> AvailableActions(State state) =>
        Outcomes(state, 0, Mdp.ActionCount).Select(next => next.Action).Distinct();

    public override IEnumerable<(State State, double Probability)> InitialStates() =>
        RealStarts!.Keys.Zip(RealStarts.Probabilities, (key, probability) => (World.StateOf(key), probability))
            .Where(start => start.probability > 0);

    public override ulong[] LikeliestStart() => RealStarts!.ByLikelihood.First();

    public override double InitialProbability(State state) =>
        RealStarts!.States.Find(World.KeyOf(state, nameof(state))) is >= 0 and var start ? RealStarts.Probabilities[start] : 0;

    public override CompiledWorld Unreduced(State? from, CancellationToken cancellationToken)
    {
        try
        {
            return from is not null && NumberOf(from) >= 0 ? From(StartTable.Uniform([from.Key])) : _unreduced ??= From(RealStarts!);
        }
        catch (LimitExceededException limit)
        {
            throw new LimitExceededException(
                "This question may tell interchangeable objects apart, so it is put to every real state.", limit);
        }

        CompiledWorld From(StartTable starts) => World.CompileFrom(starts, Options.WithoutSymmetry(), cancellationToken);
    }

    public override string ToString() => FormattableString.Invariant(
        $"{Report.Symmetry!.StateCount:N0} states in {States.Count:N0} classes, {Mdp.ActionCount:N0} actions, ")
        + FormattableString.Invariant($"{Mdp.TransitionCount:N0} transitions between classes");
}
