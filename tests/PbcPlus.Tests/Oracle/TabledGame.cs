namespace PbcPlus.Tests;

public enum Players
{
    Alone,
    InTurns,
    AtOnce,
}

/// <summary>A seeded game with cycles whose laws only look up tables, so that plain loops over those can check any answer.</summary>
/// <remarks>State 0 is the goal, and state 1 another end. A side that has no say in a state has the one move 0.</remarks>
internal sealed class TabledGame
{
    public const int States = 7;
    public const int Moves = 3;
    public const int Start = States - 1;
    private const int Faces = 3;

    private readonly Players _players;
    private readonly bool[] _isTheirs;
    private readonly int[,] _next = new int[States * Moves * Moves, Faces];
    private readonly double[,] _rewards = new double[States * Moves * Moves, Faces];
    private readonly bool[,] _isBanned = new bool[States, Moves];
    private readonly Family<int, DomainAction>[] _moves;

    /// <param name="seed">Fixes the game.</param>
    /// <param name="players">Who moves.</param>
    /// <param name="ends">Whether every step may end the game. If not, a run may go on for ever.</param>
    /// <param name="hasGoal">Whether state 0 is a goal, and every step costs.</param>
    public TabledGame(int seed, Players players, bool ends = true, bool hasGoal = false)
    {
        var random = new Random(seed);
        _players = players;
        _isTheirs = [.. Enumerable.Range(0, States).Select(_ => players == Players.InTurns && random.Next(2) == 0)];
        for (var row = 0; row < _next.GetLength(0); row++)
        {
            _isBanned[row / (Moves * Moves), row % Moves] = row % Moves > 0 && random.Next(4) == 0;
            for (var face = 0; face < Faces; face++)
            {
                _next[row, face] = ends && face == 0 ? random.Next(2) : random.Next(ends || hasGoal ? 0 : 2, States);
                _rewards[row, face] = random.Next(-4, hasGoal ? 0 : 5);
            }
        }

        var d = new DomainBuilder { AllowDoingNothing = false };
        At = d.Number("At", 0, States - 1);
        var (ours, die) = (d.Action("Ours", Sort.Between(0, Moves - 1)), d.Chance("Die", Distribution.Uniform(0, Faces - 1)));
        _moves = [ours, players == Players.AtOnce ? d.Action("Theirs", Sort.Between(0, Moves - 1)) : ours];
        var index = (((At * Moves) + ours.Argument()) * Moves) + (players == Players.AtOnce ? _moves[1].Argument() : (Number)0);
        d.Sets(At, LookupTable.Of("Next", _next)[index, die]);
        d.Reward(LookupTable.Of("Reward", _rewards)[index, die]);
        foreach (var moves in _moves.Distinct())
            d.Nonexecutable(moves).If(LookupTable.Of($"Bars{moves[0]}".Replace("(0)", ""), _isBanned)[At, moves.Argument()]);
        if (players == Players.InTurns)
            d.OpponentDecides(LookupTable.Of("IsTheirs", _isTheirs)[At]);
        if (players == Players.AtOnce)
            d.OpponentDecides(_moves[1]);
        if (hasGoal)
            d.Goal(At.Is(0));
        d.Ends(At < 2);
        d.Initially(At.Is(Start));
        Model = d.Build().Compile();
    }

    public Model Model { get; }

    public NumberFluent At { get; }

    public State this[int state] => Model.Domain.State(At.Is(state));

    public bool HasSay(int state, GameSide side) => _players == Players.AtOnce || _isTheirs[state] == (side == GameSide.Opponent);

    public int[] MovesOf(int state, GameSide side) =>
        HasSay(state, side) ? [.. Enumerable.Range(0, Moves).Where(move => !_isBanned[state, move])] : [0];

    public int MoveIn(Decision decision, GameSide side) => decision.Is(_moves[(int)side], out var move) ? move : -1;

    /// <summary>A seeded random rule, with the same as the probability of a state's, step's and side's move.</summary>
    public (DecisionRule Rule, Func<int, int, GameSide, int, double> Chance) RandomRule(int seed, bool readsStep = false)
    {
        var weights = new Random(seed).GetItems([0, 1, 2], 4 * States * Moves);
        var rule = readsStep
            ? DecisionRule.Weighted((state, step, decision) => Weight(state[At], step, MoveOf(decision)))
            : DecisionRule.Weighted((state, decision) => Weight(state[At], 0, MoveOf(decision)));
        return (rule, (state, step, side, move) => Weight(state, step, move) / MovesOf(state, side).Sum(each => Weight(state, step, each)));

        int MoveOf(Decision decision) => Math.Max(MoveIn(decision, GameSide.Player), MoveIn(decision, GameSide.Opponent));

        double Weight(int state, int step, int move) =>
            weights[((((readsStep ? step : 0) * States) + state) * Moves) + move] + (move == 0 ? 1 : 0);
    }

    /// <summary>The Q-value of a pair of moves, given what each outcome is worth by its successor and reward.</summary>
    public double Expect(int state, int ours, int theirs, Func<int, double, double> worth)
    {
        var row = _players == Players.AtOnce ? (((state * Moves) + ours) * Moves) + theirs : ((state * Moves) + ours + theirs) * Moves;
        return Enumerable.Range(0, Faces).Average(face => worth(_next[row, face], _rewards[row, face]));
    }

    /// <summary>Plain backward induction. A side with no rule takes its best move.</summary>
    /// <param name="ours">The player's probabilities, or null.</param>
    /// <param name="theirs">The opponent's, or null.</param>
    /// <param name="steps">How many steps there are.</param>
    /// <param name="worth">What an outcome is worth, by its successor, its reward and its successor's value.</param>
    /// <param name="last">What a state is worth where the run stops; 0 by default.</param>
    public double[] Induce(
        Func<int, int, GameSide, int, double> ours, Func<int, int, GameSide, int, double> theirs, int steps,
        Func<int, double, double, double> worth, Func<int, double> last = null)
    {
        double[] values = [.. Enumerable.Range(0, States).Select(last ?? (_ => 0))];
        for (var step = steps - 1; step >= 0; step--)
        {
            var later = values;
            values = [.. later.Select((value, state) => state < 2 ? value
                : theirs is null ? Over(GameSide.Opponent, null, state, b => Over(GameSide.Player, ours, state, a => Pair(state, a, b)))
                : Over(GameSide.Player, ours, state, a => Over(GameSide.Opponent, theirs, state, b => Pair(state, a, b))))];

            double Pair(int state, int a, int b) => Expect(state, a, b, (next, reward) => worth(next, reward, later[next]));

            double Over(GameSide side, Func<int, int, GameSide, int, double> chance, int state, Func<int, double> value) =>
                !HasSay(state, side) ? value(0)
                : chance is not null ? MovesOf(state, side).Sum(move => chance(state, step, side, move) * value(move))
                : side == GameSide.Player ? MovesOf(state, side).Max(value) : MovesOf(state, side).Min(value);
        }

        return values;
    }

    /// <summary>The probabilities of a policy at a temperature and within a regret, as the manual defines them.</summary>
    public Func<int, int, GameSide, int, double> Softened(Policy policy, double temperature, double regret)
    {
        var known = new Dictionary<(int, int, GameSide), Dictionary<int, double>>();
        return (state, step, side, move) =>
        {
            var key = (state, policy.Horizon is null ? 0 : step, side);
            return (known[key] = known.GetValueOrDefault(key) ?? Mixture(state, step, side))[move];
        };

        Dictionary<int, double> Mixture(int state, int step, GameSide side)
        {
            var (other, own) =
                (side == GameSide.Player ? GameSide.Opponent : GameSide.Player, policy.DecisionProbabilities(this[state], step));
            var values = MovesOf(state, side).ToDictionary(move => move, move => MovesOf(state, other).Sum(reply => Share(other, reply)
                * (side == GameSide.Player ? Expect(state, move, reply, Worth) : -Expect(state, reply, move, Worth))));
            var weights = values.ToDictionary(each => each.Key, each =>
            {
                var (share, loss) = (Share(side, each.Key), values.Values.Max() - each.Value);
                return temperature == 0 && regret == 0 ? share
                    : regret > 0 && loss > regret + 1e-8 && share == 0 ? 0
                    : (share > 0 ? share * values.Keys.Count(move => Share(side, move) > 0) : 1)
                        * (temperature > 0 ? Math.Exp(-loss / temperature) : 1);
            });
            return weights.ToDictionary(each => each.Key, each => each.Value / weights.Values.Sum());

            double Share(GameSide whose, int move) =>
                HasSay(state, whose) ? own.Where(each => MoveIn(each.Key, whose) == move).Sum(each => each.Value) : 1;

            double Worth(int next, double reward) => policy.Goal is not null
                ? policy.GoalProbability(this[next])
                : reward + (policy.Discount * policy.Value(this[next], step + 1));
        }
    }

    public override string ToString() =>
        $"{_players} {string.Join(" ", _next.Cast<int>())} {string.Join(" ", _rewards.Cast<double>())} {string.Join(" ", _isTheirs)}";
}
