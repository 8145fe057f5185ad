namespace PbcPlus.Mdp;

/// <summary>An MDP in which a state does not choose among its actions, but among some given mixtures of them: its options.</summary>
/// <remarks>
/// With one option in each state it is the Markov chain of a policy. If one side of a game is fixed and the other has an option for each
/// of its moves, its solution is a best response. A policy that it gives is for the original MDP.
/// </remarks>
/// <param name="mdp">The original.</param>
/// <param name="options">
/// Gives the options for a state and step. It is asked once for each, on the calling thread, and never about a dead end. An empty mixture
/// gives up, and must be the only option.
/// </param>
/// <param name="context">The limits and the tolerance.</param>
internal sealed class RestrictedMdp(SparseMdp mdp, Func<int, int, WeightedAction[][]> options, SolveContext context)
{
    private readonly WeightedAction[][][] _options = new WeightedAction[mdp.StateCount][][];

    /// <summary>Whether the best of several options is that with the greatest value, or the least.</summary>
    public Direction Direction { get; init; } = Direction.Max;

    /// <summary>The options of step 0 as an MDP of their own, in which a state's actions are numbered as its options are.</summary>
    public SparseMdp Derived => field ??= Derive().WithDirections(new(Direction));

    /// <summary>Finds the best options for a total or an average reward.</summary>
    public MdpPolicy Solve(MdpObjective objective)
    {
        if (objective.Horizon is not null)
            return Induce(mdp, objective, terminal: null);
        if (objective.IsAverage)
        {
            var average = MultichainSolver.Solve(Derived, ChoiceGraphBuilder.From(Derived, context), context);
            return new AveragePolicy(mdp, average.ValuesAt(0), average.RelativeValues, MapBack(average.ActionsAt(0)), average.Accuracy);
        }

        // A discounted chain is one linear system, which is solved to rounding in fewer passes than its sweeps would take.
        var solved = Derived.ActionCount == 1 && objective.Discount < 1
            ? PolicyIteration.Optimize(Derived, objective, context)
            : ValueIteration.Optimize(Derived, objective, context);
        return new StationaryPolicy(mdp, objective, solved.ValuesAt(0), MapBack(solved.ActionsAt(0)), solved.Accuracy);
    }

    /// <summary>Finds how likely a run is to stop in one of the marked states, or to be in one at the horizon.</summary>
    public (double[] Probabilities, Accuracy Accuracy) EndIn(bool[] marked, int? horizon)
    {
        if (horizon is { } steps)
        {
            var policy = Induce(mdp.WithoutRewards(), MdpObjective.Finite(steps, 1), Array.ConvertAll(marked, holds => holds ? 1.0 : 0));
            return (policy.ValuesAt(0), policy.Accuracy);
        }

        bool[] isWon = [.. marked.Select((holds, state) => holds && Derived.IsDeadEnd(state))];
        var solved = TopologicalSolver.Solve(new(Derived.WithoutRewards()) { IsFinal = isWon, FinalValue = _ => 1 }, context);
        return (solved.Values, solved.Accuracy);
    }

    /// <summary>What a choice of the <see cref="Derived"/> actions does in the original. A state with one option always takes it.</summary>
    public ActionTable MapBack(ActionTable chosen)
    {
        var actions = new ActionTable(mdp.StateCount, mdp.ActionCount);
        for (var state = 0; state < _options.Length; state++)
            actions.SetMixture(state, _options[state] is [var only] ? only : chosen[state] < 0 ? [] : _options[state][chosen[state]]);
        return actions;
    }

    private WeightedAction[][] Ask(int state, int step)
    {
        context.Limits.Check();
        return mdp.IsDeadEnd(state) ? [] : options(state, step);
    }

    private SparseMdp Derive()
    {
        var most = 1;
        for (var state = 0; state < _options.Length; state++)
        {
            _options[state] = Ask(state, step: 0);
            most = Math.Max(most, _options[state].Length);
        }

        var (assembler, arcs) = (new BlockAssembler(most), new Buffer<Arc>());
        var (blocks, bytes) = (new StateBlock[mdp.Blocks.Length], 0.0);
        for (var index = 0; index < blocks.Length; index++)
        {
            context.Limits.Check();
            var (first, count) = (index * StateBlock.Size, mdp.Blocks[index].StateCount);
            arcs.Clear();
            for (var state = first; state < first + count; state++)
                AddArcs(state, arcs);
            blocks[index] = assembler.Assemble(first, count, arcs.Span);
            bytes += blocks[index].Bytes;
            context.Limits.RequireBytes(bytes, $"Solving {mdp}");
        }

        return new(blocks, most);
    }

    private void AddArcs(int state, Buffer<Arc> arcs)
    {
        for (var option = 0; option < _options[state].Length; option++)
        {
            foreach (var (action, share) in _options[state][option])
            {
                var row = mdp.Row(state, action);
                var rewards = row.Rewards;
                for (var i = 0; i < rewards.Length; i++)
                    arcs.Add(new(state, option, new(row.Successors[i], share * row.Probabilities[i], rewards[i])));
                if (rewards.IsEmpty)
                    arcs.Add(new(state, option, new(state, share, row.ExpectedReward)));
            }
        }
    }

    /// <summary>Backward induction. A run that stops early is worth its state's terminal value, which is 0 by default.</summary>
    /// <remarks>With terminal values only a probability is wanted, so only the first step is kept.</remarks>
    private FiniteHorizonPolicy Induce(SparseMdp paying, MdpObjective objective, double[]? terminal)
    {
        using var bellman = new StoredOperator(paying, Sweeper.InOrder(paying, context.CancellationToken)) { BackUp = BackUp };
        var keeping = terminal is null ? context : context with { FirstStepOnly = true };
        return BackwardInduction.Run(paying, bellman, objective, keeping, stepsAreAlike: false, (double[]?)terminal?.Clone());

        void BackUp(Sweep sweep, int block)
        {
            var (later, now, actions, step) = sweep;
            var first = block * StateBlock.Size;
            for (var state = first; state < first + paying.Blocks[block].StateCount; state++)
            {
                var (best, chosen) = (terminal?[state] ?? 0, Array.Empty<WeightedAction>());
                foreach (var mixture in Ask(state, step))
                {
                    var value = 0.0;
                    foreach (var (action, share) in mixture)
                        value += share * Bellman.QValue(paying, state, action, objective.Discount, later)!.Value;
                    if (mixture.Length > 0 && (chosen.Length == 0 || (int)Direction * (value - best) > Ties.Margin(best)))
                        (best, chosen) = (value, mixture);
                }

                now[state] = best;
                actions?.SetMixture(state, chosen);
            }
        }
    }
}
