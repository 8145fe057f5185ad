using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The Markov chain of some states while both sides keep to their strategies. For one thread.</summary>
/// <remarks>
/// A sweep of it reads only the pairs of moves that are played, and solves no matrix game. Such sweeps between Shapley's backups are the
/// generalised policy iteration of van der Wal (1978). That need not converge, so its caller must be able to do without them.
/// </remarks>
internal sealed class ProfileChain(TotalsProblem problem, double[] profile)
{
    // The strategies will change again, so their values need not be found more closely than this share of what the last backup changed.
    private const double Closeness = 1.0 / 32;
    private const int MostSweeps = 16;

    private readonly Buffer<Equation> _equations = new();
    private readonly Buffer<Term> _terms = new();

    /// <summary>Runs Gauss-Seidel sweeps until they change far less than the last backup did.</summary>
    [MethodImpl(Hot.Path)]
    public void Evaluate(Span<int> states, double[] values, double residual)
    {
        _equations.Clear();
        _terms.Clear();
        foreach (var state in states)
            Add(state);
        var terms = _terms.Span;
        for (var (sweeps, change) = (0, double.PositiveInfinity); sweeps < MostSweeps && change > Closeness * residual; sweeps++)
        {
            var at = 0;
            change = 0;
            foreach (ref var equation in _equations.Span)
            {
                var sum = equation.Reward;
                for (; at < equation.TermsEnd; at++)
                    sum += terms[at].Weight * values[terms[at].Successor];
                var step = Math.Abs((sum * equation.Repeats) - values[equation.State]);
                change = step > change ? step : change;
                values[equation.State] = sum * equation.Repeats;
            }
        }
    }

    [MethodImpl(Hot.Path)]
    private void Add(int state)
    {
        var pairs = problem.Mdp.Pairs!;
        var moves = pairs.Moves(state, Direction.Max);
        var replies = pairs.Moves(state, Direction.Min);
        var ours = pairs.Strategy(profile, state, Direction.Max);
        var theirs = pairs.Strategy(profile, state, Direction.Min);
        var rows = new PairRows(problem.Mdp, state);
        var (reward, exit) = (0.0, 1 - problem.Discount);
        for (var i = 0; i < moves.Length; i++)
        {
            for (var j = 0; j < replies.Length; j++)
            {
                var row = rows.Take(moves[i] + replies[j]);
                var share = ours[i] * theirs[j];
                if (share == 0)
                    continue;
                reward += share * row.ExpectedReward;
                for (var k = 0; k < row.Successors.Length; k++)
                {
                    if (row.Successors[k] == state)
                        continue;
                    _terms.Add(new(row.Successors[k], problem.Discount * share * row.Probabilities[k]));
                    exit += _terms[_terms.Count - 1].Weight;
                }
            }
        }

        if (exit > 0)
            _equations.Add(new(state, _terms.Count, reward, 1 / exit));
    }

    /// <summary>A state's value is its reward plus its terms, times the discounted number of steps that it repeats.</summary>
    private readonly record struct Equation(int State, int TermsEnd, double Reward, double Repeats);

    private readonly record struct Term(int Successor, double Weight);
}
