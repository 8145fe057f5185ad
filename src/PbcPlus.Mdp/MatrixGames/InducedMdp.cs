using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>The MDP that is left of a game with secret moves when a side keeps to its mixed strategies.</summary>
internal sealed class InducedMdp
{
    private readonly SparseMdp _game;
    private readonly double[] _profile;
    private readonly Direction? _free;
    private readonly double _sign;

    // The row that is being put together: its successors, and by state their probabilities.
    private readonly Buffer<int> _successors = new();
    private readonly double[] _probabilities;

    private InducedMdp(SparseMdp game, double[] profile, Direction? free)
    {
        (_game, _profile, _free) = (game, profile, free);
        _sign = free == Direction.Min ? -1 : 1;
        _probabilities = new double[game.StateCount];
    }

    /// <summary>
    /// The MDP of the free side, which maximises in it, so Min's has the rewards negated. Its actions are that side's
    /// <see cref="MovePairs.Moves"/>. Where the other's strategy is all zeros, it has a dead end.
    /// </summary>
    /// <param name="game">The game.</param>
    /// <param name="profile">The strategies.</param>
    /// <param name="free">The side that may still choose; null for the Markov chain in which both keep to theirs, by the action 0.</param>
    /// <param name="limits">The limit on its bytes.</param>
    public static SparseMdp Of(SparseMdp game, double[] profile, Direction? free, WorkLimits limits) =>
        DerivedMdp.Of(game, limits, new InducedMdp(game, profile, free).AddRows);

    [MethodImpl(Hot.Path)]
    private void AddRows(DerivedMdp derived, int state)
    {
        if (_free is not { } side)
        {
            AddRow(derived, state, own: -1, action: 0);
            return;
        }

        var moves = _game.Pairs!.Moves(state, side);
        for (var own = 0; own < moves.Length; own++)
            AddRow(derived, state, own, moves[own]);
    }

    /// <summary>Adds the mean of the state's rows, when the free side makes the move at a position among its own.</summary>
    [MethodImpl(Hot.Path)]
    private void AddRow(DerivedMdp derived, int state, int own, int action)
    {
        var pairs = _game.Pairs!;
        var moves = pairs.Moves(state, Direction.Max);
        var replies = pairs.Moves(state, Direction.Min);
        var ours = pairs.Strategy(_profile, state, Direction.Max);
        var theirs = pairs.Strategy(_profile, state, Direction.Min);
        var rows = new PairRows(_game, state);
        double reward = 0, gross = 0;
        for (var i = 0; i < moves.Length; i++)
        {
            var share = _free != Direction.Max ? ours[i] : i == own ? 1 : 0;
            for (var j = 0; j < replies.Length; j++)
            {
                var row = rows.Take(moves[i] + replies[j]);
                var weight = share * (_free != Direction.Min ? theirs[j] : j == own ? 1 : 0);
                if (weight == 0)
                    continue;
                var paid = weight * row.NetReward();
                (reward, gross) = (reward + paid, gross + Math.Abs(paid));
                if (row.Successors.IsEmpty)
                    Reach(state, weight);
                for (var k = 0; k < row.Successors.Length; k++)
                    Reach(row.Successors[k], weight * row.Probabilities[k]);
            }
        }

        foreach (var successor in _successors.Span)
        {
            derived.Add(successor, _successors.Count == 1 ? 1 : _probabilities[successor], _sign * Ties.Net(reward, gross));
            _probabilities[successor] = 0;
        }

        if (_successors.Count > 0)
            derived.EndRow(action);
        _successors.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reach(int successor, double probability)
    {
        if (_probabilities[successor] == 0)
            _successors.Add(successor);
        _probabilities[successor] += Math.Max(probability, double.Epsilon);
    }
}
