using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Solves some states of a stored MDP by policy iteration, on a copy of their rows. The states beyond must be solved.</summary>
/// <param name="solved">The values so far. It gets those of these states.</param>
/// <param name="start">Where the states start in the order.</param>
/// <param name="end">Where they end.</param>
internal sealed class ComponentEquations(SolvedStates solved, int start, int end)
{
    private readonly TotalsProblem _problem = solved.Problem;
    private double _inherited;

    private Span<int> Members => solved.Components.Order.AsSpan(start, end - start);

    /// <exception cref="LimitExceededException">The copy would take more than the options allow.</exception>
    public Accuracy Solve(SolveContext context, ProgressCounter progress)
    {
        var graph = Copy(context);
        var solution = _problem.Mdp.HasOpponent ? SolveGame(graph, context, progress) : SolveAlone(graph, context, progress);
        var members = Members;
        for (var member = 0; member < members.Length; member++)
        {
            solved.Values[members[member]] = solution.Values[member];
            solved.Errors[members[member]] = double.IsFinite(solution.Values[member]) ? solution.Accuracy.ErrorBound + _inherited : 0;
            solved.Actions[members[member]] = graph.Labels[solution.Policy[member]];
        }

        return solution.Accuracy;
    }

    /// <summary>It starts from the values that the sweeps have left.</summary>
    private Solution SolveGame(ChoiceGraph graph, SolveContext context, ProgressCounter progress)
    {
        var members = Members.ToArray();
        var turns = Array.ConvertAll(members, state => _problem.Mdp.Directions[state]);
        var guess = Array.ConvertAll(members, state => double.IsFinite(solved.Values[state]) ? solved.Values[state] : 0);
        return StrategyIteration.Solve(graph, turns, _problem.MustEnd, guess, context, progress);
    }

    private Solution SolveAlone(ChoiceGraph graph, SolveContext context, ProgressCounter progress)
    {
        var solution = _problem.MustEnd
            ? TotalReward.SolveAmongProper(graph, context, progress)
            : TotalReward.Solve(graph, context, progress);
        return _problem.BreaksTies && !context.SkipsProof
            ? TieBreaking.Apply(graph, solution, mayRest: !_problem.MustEnd, context)
            : solution;
    }

    /// <summary>The graph of the states, labelled by action.</summary>
    [MethodImpl(Hot.Path)]
    private ChoiceGraph Copy(SolveContext context)
    {
        var (rows, entries) = ((double)Members.Length, 0.0);
        foreach (var state in Members)
        {
            foreach (var row in _problem.Mdp.RowsOf(state))
                (rows, entries) = (rows + 1, entries + row.Successors.Length);
        }

        var builder = ChoiceGraphBuilder.For(_problem.Mdp, Members.Length, rows, entries, context);
        foreach (var state in Members)
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            foreach (var row in _problem.Mdp.RowsOf(state))
                Add(builder, row);
            if (_problem.GiveUpValue is { } value && _problem.SignOf(state) > 0)
                builder.EndRow(Bellman.NoAction, value, stop: 1);
            builder.EndState();
        }

        return builder.Build();
    }

    /// <summary>A step to another state ends the run, and pays that state's value. A risk of endless loss becomes a losing loop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(ChoiceGraphBuilder builder, MdpRow row)
    {
        var (places, discount) = (solved.Components.Places, _problem.Discount);
        var successors = row.Successors;
        foreach (var successor in successors)
        {
            if ((uint)(places[successor] - start) >= (uint)(end - start) && double.IsNegativeInfinity(solved.Values[successor]))
            {
                builder.EndRow(row.Action, reward: -1, stop: 0);
                return;
            }
        }

        // Only at discount 1 does it matter whether the outcomes' rewards cancel.
        var (reward, stop) = (discount < 1 ? row.ExpectedReward : row.NetReward(), 1 - discount);
        for (var i = 0; i < successors.Length; i++)
        {
            var (member, probability) = (places[successors[i]] - start, discount * row.Probabilities[i]);
            if ((uint)member < (uint)(end - start))
            {
                builder.AddEntry(member, probability);
                continue;
            }

            var value = solved.Values[successors[i]];
            reward += probability * value;
            stop += probability;
            var rounding = (successors.Length + 2) * Accuracy.Roundoff * Math.Abs(value);
            _inherited = Math.Max(_inherited, solved.Errors[successors[i]] + rounding);
        }

        builder.EndRow(row.Action, reward, stop);
    }
}
