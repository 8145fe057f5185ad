using System.Diagnostics;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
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
    public static CompiledWorld Compile(World world, IStepReviewer reviewer, IEnumerable<ulong[]>? starts, Budget budget) =>
        TryCompile(world, reviewer, starts, probe: null, budget)!;

    /// <summary>The same, or null if a probe finds that it is better to list classes.</summary>
    public static CompiledWorld? TryCompile(
        World world, IStepReviewer reviewer, IEnumerable<ulong[]>? starts, SymmetryProbe? probe, Budget budget)
    {
        var (logger, clock) = (budget.Options.Logger, Stopwatch.StartNew());
        var expanders = new Lazy<Func<Budget, IBatchExpander>>(() => world.Expanders(reviewer, budget));
        var reached = starts is null ? null : ReachableStates.List(world.Layout, expanders.Value, starts, probe, budget);
        if (starts is not null && reached is null)
            return null;
        var listing = reached is null ? world.States.List(budget) : new Listing(reached, 0, []);
        var (states, findings) = (listing.States, new Findings { SolverCalls = listing.SolverCalls });
        var listingTime = clock.Elapsed;
        logger?.ListedStates(states.Count, listingTime);
        world.RequireSound(states);

        var mdp = FindTransitions(world, expanders.Value, states, budget, findings);
        var report = Report(world, states, mdp, findings, reviewer, listing.OpenAtoms, (listingTime, clock.Elapsed - listingTime), budget);
        mdp = world.HasSecretMoves ? SecretMoves.Mark(mdp, world, states, budget.CancellationToken) : WithTurns(mdp, world, states);
        return new CompiledWorld(world, states, mdp, report);
    }

    /// <summary>Compiles what can be reached from some starts, with one state for each class where that is asked for.</summary>
    public static CompiledWorld CompileFrom(World world, IStepReviewer reviewer, StartTable starts, Budget budget, bool merges = false)
    {
        var symmetry = merges || budget.Options.UseSymmetry ? world.Symmetry(budget.CancellationToken) : null;
        var compiled = symmetry?.Renamings is { } renamings
            ? CompileClasses(world, reviewer, renamings, starts, budget)
            : Compile(world, reviewer, starts.Keys, budget);
        compiled.Report.Symmetry = symmetry is null ? null : new(compiled.Map, symmetry.Obstacles);
        var initial = new double[compiled.States.Count];
        for (var start = 0; start < starts.States.Count; start++)
            initial[compiled.Find(starts.States[start])] += starts.Probabilities[start];
        return compiled with { Initial = initial, RealStarts = starts };
    }

    /// <summary>Compiles all the states, with one for each class if the options ask for that.</summary>
    public static CompiledWorld CompileAll(World world, IStepReviewer reviewer, Budget budget)
    {
        var symmetry = budget.Options.UseSymmetry ? world.Symmetry(budget.CancellationToken) : null;
        if (symmetry?.Renamings is not null && world.States.List(budget).States is { Count: > 0 } all)
            return CompileFrom(world, reviewer, StartTable.Uniform(all), budget);
        var compiled = Compile(world, reviewer, starts: null, budget);
        compiled.Report.Symmetry = symmetry is null ? null : new(compiled.Map, symmetry.Obstacles);
        return compiled;
    }

    private static QuotientWorld CompileClasses(World world, IStepReviewer reviewer, Renamings renamings, StartTable starts, Budget budget)
    {
        var (clock, search) = (Stopwatch.StartNew(), new ClassSearch(world, renamings, reviewer, budget));
        var mdp = search.Run(starts.States);
        budget.Options.Logger?.ListedStates(search.States.Count, clock.Elapsed);
        world.RequireSound(search.States);
        var report = Report(world, search.States, mdp, search.Findings, reviewer, [], (TimeSpan.Zero, clock.Elapsed), budget);
        return new QuotientWorld(world, new(renamings, search.States), WithTurns(mdp, world, search.States), report);
    }

    /// <summary>The process with the opponent's turns marked, so that whatever is handed it solves the game.</summary>
    private static SparseMdp WithTurns(SparseMdp mdp, World world, StateTable states) =>
        world.HasOpponent && world.Test(world.Description.Opponent, states) is var turns ? mdp.WithOpponent(state => turns[state]) : mdp;

    private static CompileReport Report(
        World world, StateTable states, SparseMdp mdp, Findings findings, IStepReviewer reviewer, IEnumerable<int> openInStates,
        (TimeSpan Listing, TimeSpan Transitions) times, Budget budget)
    {
        var deadEnds = mdp.DeadEnds().FindAll(state => !world.IsEnd(states[state]));
        var report = new CompileReport
        {
            DeadEndCount = deadEnds.Count,
            DeadEnds = deadEnds.GetRange(0, Math.Min(deadEnds.Count, MostDeadEndsNamed))
                .ConvertAll(state => world.StateText(states[state].ToArray())).AsReadOnly(),
            StepWarningCount = findings.Violations.Count,
            SolverCalls = findings.SolverCalls,
            SolverCauses = findings.SolverCalls == 0 ? [] : reviewer.DescribeCauses([.. openInStates], findings.OpenAtoms),
            ListingTime = times.Listing,
            TransitionTime = times.Transitions,
        };
        budget.Options.Logger?.FoundTransitions(mdp.TransitionCount, mdp.ActionCount, report.TransitionTime, report.SolverCalls);
        foreach (var tally in findings.Violations)
        {
            var (violation, first, count) = (tally.Violation, tally.First, tally.Count);
            var others = count == 1 ? "" : FormattableString.Invariant($"\nIn all, {count:N0} pairs of state and action are like this.");
            Warn(report, reviewer.Describe(violation, first, budget.CancellationToken) + others, budget);
        }

        return report;
    }

    public static void Warn(CompileReport report, string warning, Budget budget)
    {
        report.Warnings = [.. report.Warnings, warning];
        budget.Options.Logger?.Warn(warning);
    }

    /// <summary>
    /// Calls <paramref name="work"/> with (its thread's tool, first state, count) for each batch of states, on all threads.
    /// </summary>
    public static void ForEachBatch<TTool>(StateTable states, Budget budget, Func<TTool> newTool, Action<TTool, int, int> work)
        where TTool : class
    {
        var tools = new TTool?[Math.Min(BatchesOf(states), budget.Options.MaxThreads)];
        Workers.Run(BatchesOf(states), tools.Length, (worker, batch) =>
        {
            var first = batch * StateBlock.Size;
            work(tools[worker] ??= newTool(), first, Math.Min(StateBlock.Size, states.Count - first));
        }, budget.CancellationToken);
    }

    private static int BatchesOf(StateTable states) => (states.Count + StateBlock.Size - 1) / StateBlock.Size;

    private static SparseMdp FindTransitions(
        World world, Func<Budget, IBatchExpander> newExpander, StateTable states, Budget budget, Findings findings)
    {
        var actionCount = world.Actions.Length;
        var progress = new ProgressCounter(budget.Options.Progress, WorkStage.FindingTransitions, states.Count);
        var blocks = new StateBlock[BatchesOf(states)];
        var noticed = new Findings[blocks.Length];
        var again = new SecondLook(newExpander, states, actionCount, budget.Options.ForWorkDoneBefore());
        ForEachBatch(states, budget, () => Tuple.Create(newExpander(budget), new StateBlockBuilder(actionCount)),
            (tools, first, count) =>
        {
            var ((expander, builder), batch) = (tools, first / StateBlock.Size);
            builder.Start(first, count, expander is FunctionExpander ? again.Of(first, count) : null);
            noticed[batch] = expander.Fill(states, first, count, builder);
            blocks[batch] = builder.Build();
            budget.AddBytes(blocks[batch].Bytes - builder.Charged.Bytes);
            progress.Advance(count);
        });
        Array.ForEach(noticed, findings.Add);
        return new SparseMdp(blocks, actionCount);
    }

    /// <summary>Expands a block again, for the rewards that it left out. Threads may share it.</summary>
    private sealed class SecondLook(Func<Budget, IBatchExpander> newExpander, StateTable states, int actionCount, CompileOptions options)
    {
        private readonly StateBlockBuilder _builder = new(actionCount);
        private IBatchExpander? _expander;

        public Func<StateBlock> Of(int first, int count) => () =>
        {
            lock (_builder)
            {
                _builder.Start(first, count);
                _expander ??= newExpander(new Budget(options, CancellationToken.None));
                _expander.Fill(states, first, count, _builder);
                return _builder.Build();
            }
        };
    }
}
