using System.Diagnostics;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>Compiles a world to an MDP, a block of 512 states at a time.</summary>
internal static class MdpCompiler
{
    private const int MostDeadEndsNamed = 100;

    /// <param name="world">The world.</param>
    /// <param name="reviewer">What to do about steps that go wrong.</param>
    /// <param name="starts">The distinct states to start from; null to keep all states.</param>
    /// <param name="budget">The limits.</param>
    public static CompiledWorld Compile(World world, IStepReviewer reviewer, IEnumerable<ulong[]>? starts, Budget budget)
    {
        var (logger, clock) = (budget.Options.Logger, Stopwatch.StartNew());
        var circuit = new Lazy<StepCircuit>(() => Specializer.ForEachAction(world.Step, world.Layout, budget));
        var listing = starts is null
            ? world.States.List(budget)
            : new Listing(ReachableStates.List(circuit.Value, reviewer, starts, budget), 0, []);
        var (states, findings) = (listing.States, new Findings { SolverCalls = listing.SolverCalls });
        var listingTime = clock.Elapsed;
        logger?.ListedStates(states.Count, listingTime);

        var mdp = FindTransitions(circuit.Value, reviewer, states, budget, findings);
        var deadEnds = Enumerable.Range(0, states.Count).Where(mdp.IsDeadEnd).ToList();
        var report = new CompileReport
        {
            DeadEndCount = deadEnds.Count,
            DeadEnds = [.. deadEnds.Take(MostDeadEndsNamed).Select(state => world.StateText(states[state].ToArray()))],
            StepWarningCount = findings.Violations.Count,
            SolverCalls = findings.SolverCalls,
            SolverCauses = findings.SolverCalls == 0 ? [] : reviewer.DescribeCauses([.. listing.OpenAtoms], findings.OpenAtoms),
            ListingTime = listingTime,
            TransitionTime = clock.Elapsed - listingTime,
        };
        logger?.FoundTransitions(mdp.TransitionCount, mdp.ActionCount, report.TransitionTime, report.SolverCalls);
        foreach (var (violation, (first, count)) in findings.Violations)
        {
            var others = count == 1 ? "" : FormattableString.Invariant($"\nIn all, {count:N0} pairs of state and action are like this.");
            Warn(report, reviewer.Describe(violation, first, budget.CancellationToken) + others, budget);
        }

        return new CompiledWorld(world, states, mdp, report);
    }

    public static void Warn(CompileReport report, string warning, Budget budget)
    {
        report.Warnings = [.. report.Warnings, warning];
        budget.Options.Logger?.Warn(warning);
    }

    /// <summary>Calls <paramref name="work"/> with (worker, batch, expander) for each batch of states, loaded, on all threads.</summary>
    public static void ForEachBatch(
        StepCircuit circuit, IStepReviewer reviewer, StateTable states, Budget budget, Action<int, int, CircuitExpander> work)
    {
        var batches = BatchesOf(states);
        var expanders = new CircuitExpander?[Math.Min(batches, budget.Options.MaxThreads)];
        Workers.Run(batches, expanders.Length, (worker, batch) =>
        {
            var expander = expanders[worker] ??= new CircuitExpander(circuit, reviewer, budget, states);
            expander.LoadStates(batch * Lanes.Count, SizeOf(batch, states));
            work(worker, batch, expander);
        }, budget.CancellationToken);
    }

    public static int SizeOf(int batch, StateTable states) => Math.Min(Lanes.Count, states.Count - (batch * Lanes.Count));

    private static int BatchesOf(StateTable states) => (states.Count + Lanes.Count - 1) / Lanes.Count;

    private static SparseMdp FindTransitions(
        StepCircuit circuit, IStepReviewer reviewer, StateTable states, Budget budget, Findings findings)
    {
        var actionCount = circuit.Outcomes.Length;
        var progress = new ProgressCounter(budget.Options.Progress, WorkStage.FindingTransitions, states.Count);
        var blocks = new StateBlock[BatchesOf(states)];
        var noticed = new Findings[blocks.Length];
        var builders = new StateBlockBuilder?[Math.Min(blocks.Length, budget.Options.MaxThreads)];
        ForEachBatch(circuit, reviewer, states, budget, (worker, batch, expander) =>
        {
            var builder = builders[worker] ??= new StateBlockBuilder(actionCount);
            builder.Start(batch * StateBlock.Size, SizeOf(batch, states));
            noticed[batch] = expander.Findings = new Findings();
            for (var action = 0; action < actionCount; action++)
            {
                var (transitions, bytes) = (builder.TransitionCount, builder.Bytes);
                expander.Expand(action);
                Store(expander, action, builder);
                budget.AddTransitions(builder.TransitionCount - transitions);
                budget.AddBytes(builder.Bytes - bytes);
            }

            var charged = builder.Bytes;
            blocks[batch] = builder.Build();
            budget.AddBytes(blocks[batch].Bytes - charged);
            progress.Advance(SizeOf(batch, states));
        });

        Array.ForEach(noticed, findings.Add);
        return new SparseMdp(blocks, actionCount);
    }

    [MethodImpl(Hot.Path)]
    private static void Store(CircuitExpander expander, int action, StateBlockBuilder builder)
    {
        var selfLoops = expander.SelfLoops;
        if (!selfLoops.IsEmpty)
            builder.AddLoops(action, Lanes.WordsOf(ref selfLoops), expander.SelfLoopReward);
        foreach (var lane in expander.ListRows())
            builder.AddRow(lane, action, expander.RowOf(lane));
    }
}
