using System.Runtime.CompilerServices;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>Builds the quotient MDP in one pass: the reachable orbits, or classes, and the transitions between them.</summary>
/// <remarks>
/// Finding a successor's class costs more than finding the successor, so it is done once. Threads expand batches of states, and one numbers
/// what they found in the states' order, so the numbers do not depend on the threads.
/// </remarks>
internal sealed class ClassSearch(World world, Renamings renamings, IStepReviewer reviewer, Budget budget)
{
    // The outcomes of a round are all held at once. A round is cut in at least two batches, unless those would be very small.
    private const int MostBatches = 4;
    private const int SmallestBatch = 64;

    private readonly StepFunction _function = world.Function(budget.CancellationToken)!;
    private readonly List<StateBlock> _blocks = [];
    private readonly BlockAssembler _assembler = new(world.Actions.Length);
    private readonly Buffer<Arc> _arcs = new();

    public StateTable States { get; } = new(world.Layout.Words);

    public Findings Findings { get; } = new();

    public SparseMdp Run(StateTable starts)
    {
        var canonizer = new Canonizer(renamings);
        for (var start = 0; start < starts.Count; start++)
        {
            budget.CancellationToken.ThrowIfCancellationRequested();
            NumberOf(canonizer.Canonize(starts[start]));
        }

        var progress = new ProgressCounter(budget.Options.Progress, WorkStage.FindingTransitions, total: null);
        var expanders = new FunctionExpander?[Math.Min(budget.Options.MaxThreads, MostBatches)];
        var sinks = new ClassSink?[MostBatches];
        using var crew = new Workers(expanders.Length);
        for (int first = 0, end; first < States.Count; first = end)
        {
            end = Math.Min(States.Count, first + (MostBatches * StateBlock.Size));
            var length = Math.Clamp((end - first + 1) / 2, SmallestBatch, StateBlock.Size);
            var batches = (end - first + length - 1) / length;
            try
            {
                crew.Run(batches, (worker, batch) => Expand(expanders[worker] ??= NewExpander(), batch), budget.CancellationToken);
            }
            catch (DomainException)
            {
                // Which fault an expander meets first depends on what it has expanded before, and the error must not.
                for (var batch = 0; batch < batches; batch++)
                    Expand(NewExpander(), batch);
                throw;
            }

            for (var batch = 0; batch < batches; batch++)
                Take(sinks[batch]!);
            progress.Advance(end - first);

            void Expand(FunctionExpander expander, int batch)
            {
                var (sink, from) = (sinks[batch] ??= new(renamings, States), first + (batch * length));
                sink.Start(from, Math.Min(length, end - from));
                sink.Findings = expander.Expand(States.Keys(from, sink.StateCount), sink);
            }
        }

        CloseBlock(States.Count);
        return new SparseMdp([.. _blocks], world.Actions.Length);
    }

    private FunctionExpander NewExpander() => new(_function, reviewer, budget);

    private int NumberOf(Span<ulong> key)
    {
        var (count, number) = (States.Count, States.Add(key));
        if (number == count)
        {
            budget.RequireStates(count + 1L, key.Length);
            budget.AddBytes((2L * key.Length * sizeof(ulong)) + 16);
        }

        return number;
    }

    [MethodImpl(Hot.Path)]
    private void Take(ClassSink sink)
    {
        var numbers = new int[sink.NewClasses.Count];
        Array.Fill(numbers, StateTable.Missing);
        for (var row = 0; row < sink.StateCount; row++)
        {
            var state = sink.FirstState + row;
            if (state == (_blocks.Count + 1) * StateBlock.Size)
                CloseBlock(state);
            foreach (ref readonly var arc in sink.ArcsOf(row))
            {
                var successor = arc.Outcome.Successor;
                if (successor < 0 && numbers[~successor] == StateTable.Missing)
                    numbers[~successor] = NumberOf(sink.NewClasses[~successor]);
                _arcs.Add(
                    successor >= 0 ? arc : new(state, arc.Action, new(numbers[~successor], arc.Outcome.Probability, arc.Outcome.Reward)));
            }
        }

        Findings.Add(sink.Findings);
    }

    private void CloseBlock(int end)
    {
        var first = _blocks.Count * StateBlock.Size;
        _blocks.Add(_assembler.Assemble(first, end - first, _arcs.Span));
        budget.AddTransitions(_blocks[^1].TransitionCount);
        budget.AddBytes(_blocks[^1].Bytes);
        _arcs.Clear();
    }
}
