namespace PbcPlus.Mdp.Tests;

/// <summary>A small seeded POMDP, both as plain outcomes and as built, with its value from the whole tree of beliefs.</summary>
internal sealed class RandomPomdp
{
    private readonly List<(int Successor, int Observation, double Probability, double Reward)>[,] _rows;

    /// <param name="seed">Fixes it.</param>
    /// <param name="seesAll">Whether each step shows its successor. There is then one start.</param>
    /// <param name="costsOnly">Whether no step gains, and more states are ends.</param>
    public RandomPomdp(int seed, bool seesAll = false, bool costsOnly = false)
    {
        var random = new Random(seed);
        (States, Actions) = (random.Next(1, 7), random.Next(1, 4));
        Observations = seesAll ? States : random.Next(1, 4);
        var (holes, ends) = (random.Next(3) == 0 ? 0.25 : 0, costsOnly ? 0.3 : random.Next(3) * 0.1);
        var (isSensed, shift, most) = (random.Next(2) == 0, random.Next(-1, 2) * 4, costsOnly ? 0 : 9);
        var sensors = Enumerable.Range(0, States * Actions).Select(_ => Distribution(random, Observations)).ToArray();
        var builder = new PomdpBuilder(States, Actions, Observations);
        _rows = new List<(int, int, double, double)>[States, Actions];
        for (var state = 0; state < States; state++)
        {
            var (isEnd, rests) = (random.NextDouble() < ends, random.Next(12) == 0);
            for (var action = 0; action < Actions; action++)
            {
                _rows[state, action] = [];
                var successors = isEnd || random.NextDouble() < holes ? [] : rests ? Sure(state, States) : Distribution(random, States);
                foreach (var (successor, chance) in successors.Index().Where(next => next.Item > 0))
                {
                    var sensor = seesAll ? Sure(successor, States) : isSensed ? sensors[(successor * Actions) + action]
                        : Distribution(random, Observations);
                    foreach (var (observation, likelihood) in sensor.Index().Where(seen => seen.Item > 0))
                        _rows[state, action].Add(
                            (successor, observation, chance * likelihood, rests ? 0 : Math.Min(most, shift + random.Next(-5, 6))));
                }

                _rows[state, action].ForEach(next =>
                    builder.Add(state, action, next.Successor, next.Observation, next.Probability, next.Reward));
            }
        }

        Start = seesAll ? Sure(0, States) : Distribution(random, States);
        Pomdp = builder.Build(Start);
        var rewards = _rows.Cast<List<(int, int, double Probability, double Reward)>>().Select(row =>
            row.Sum(next => next.Probability * next.Reward));
        (LeastReward, MostReward) = (Math.Min(0, rewards.Min()), Math.Max(0, rewards.Max()));
    }

    public int States { get; }

    public int Actions { get; }

    public int Observations { get; }

    public double[] Start { get; }

    public Pomdp Pomdp { get; }

    public double LeastReward { get; }

    public double MostReward { get; }

    public override string ToString() => string.Join(" ", Start)
        + string.Concat(_rows.Cast<List<(int, int, double, double)>>().Select(row => "\n" + string.Join(" ", row)));

    public SparseMdp ToMdp()
    {
        var builder = new MdpBuilder(States, Actions);
        for (var state = 0; state < States; state++)
        {
            for (var action = 0; action < Actions; action++)
                _rows[state, action].ForEach(next => builder.Add(state, action, next.Successor, next.Probability, next.Reward));
        }

        return builder.Build();
    }

    /// <summary>The best value over so many steps, where a belief with no safe action earns the least reward at each.</summary>
    /// <param name="belief">It need not sum to 1.</param>
    /// <param name="steps">The steps.</param>
    /// <param name="discount">The discount.</param>
    public double TreeValue(double[] belief, int steps, double discount)
    {
        var live = Enumerable.Range(0, States).Where(state => belief[state] > 0 && !IsOver(state) && !Rests(state)).ToList();
        if (steps == 0 || live.Count == 0)
            return 0;
        return Enumerable.Range(0, Actions).Where(action => live.TrueForAll(state => _rows[state, action].Count > 0))
            .Select(action => Reward(belief, action) + (discount * Enumerable.Range(0, Observations)
                .Sum(observation => TreeValue(After(belief, action, observation), steps - 1, discount))))
            .DefaultIfEmpty(
                live.Sum(state => belief[state]) * LeastReward * Enumerable.Range(0, steps).Sum(step => Math.Pow(discount, step)))
            .Max();
    }

    /// <summary>The best value over so many steps, where being in a goal pays a prize, and one may give up for nothing.</summary>
    public double GoalValue(double[] belief, int steps, bool[] isGoal, double prize)
    {
        var live = Enumerable.Range(0, States).Where(state => belief[state] > 0 && !IsOver(state)).ToList();
        return (prize * belief.Where((_, state) => isGoal[state]).Sum()) + Enumerable.Range(0, steps == 0 || live.Count == 0 ? 0 : Actions)
            .Where(action => live.TrueForAll(state => _rows[state, action].Count > 0))
            .Select(action => Reward(belief, action) + Enumerable.Range(0, Observations)
                .Sum(observation => GoalValue(After(belief, action, observation), steps - 1, isGoal, prize)))
            .Append(0).Max();
    }

    /// <summary>Plays one run to its end, and gives the last state and the total reward.</summary>
    public (int State, double Total) Play(PomdpAgent agent, Random random)
    {
        var (state, total) = (Pick(Start), 0.0);
        agent.Reset();
        for (var steps = 0; !IsOver(state) && agent.Decide() is { } action; steps++)
        {
            if (steps > 100_000)
                throw new InvalidOperationException("The run does not end.");
            var next = _rows[state, action][Pick(_rows[state, action].Select(outcome => outcome.Probability))];
            (state, total) = (next.Successor, total + next.Reward);
            agent.Update(action, next.Observation);
        }

        return (state, total);

        int Pick(IEnumerable<double> chances)
        {
            var left = random.NextDouble() * (1 - 1e-12);
            return chances.TakeWhile(chance => (left -= chance) >= 0).Count();
        }
    }

    public bool IsOver(int state) => Enumerable.Range(0, Actions).All(action => _rows[state, action].Count == 0);

    /// <summary>What an agent earns in so many steps, summed over all that it can observe. On the way, its beliefs are checked.</summary>
    public double Earned(PomdpPolicy policy, int steps)
    {
        var agent = new PomdpAgent(policy);
        return From(Start, []);

        double From(double[] belief, List<(int Action, int Observation)> path)
        {
            if (path.Count == steps || belief.Sum() == 0)
                return 0;
            agent.Reset();
            path.ForEach(step => agent.Update(step.Action, step.Observation));
            if (Enumerable.Range(0, States).Any(state => Math.Abs(agent.Probability(state) - (belief[state] / belief.Sum())) > 1e-12))
                throw new InvalidOperationException("The agent's belief is wrong.");
            if (agent.Decide(path.Count) is not { } action)
                return 0;
            if (Enumerable.Range(0, States).Any(state => belief[state] > 0 && !IsOver(state) && _rows[state, action].Count == 0))
                throw new InvalidOperationException("The agent's action is not safe.");
            return Reward(belief, action) + (policy.Discount * Enumerable.Range(0, Observations)
                .Sum(observation => From(After(belief, action, observation), [.. path, (action, observation)])));
        }
    }

    private static double[] Sure(int value, int count) => [.. Enumerable.Range(0, count).Select(other => other == value ? 1.0 : 0)];

    private static double[] Distribution(Random random, int count)
    {
        var weights = Enumerable.Range(0, count).Select(_ => random.Next(2) * random.Next(1, 9)).ToArray();
        weights[random.Next(count)] += random.Next(1, 9);
        return Array.ConvertAll(weights, weight => (double)weight / weights.Sum());
    }

    private bool Rests(int state) => Enumerable.Range(0, Actions).All(action =>
        _rows[state, action] is [_, ..] row && row.TrueForAll(next => next.Successor == state)
            && row.Sum(next => next.Probability * next.Reward) == 0);

    private double Reward(double[] belief, int action) =>
        Enumerable.Range(0, States).Sum(state => belief[state] * _rows[state, action].Sum(next => next.Probability * next.Reward));

    private double[] After(double[] belief, int action, int observation)
    {
        var after = new double[States];
        for (var state = 0; state < States; state++)
        {
            foreach (var next in _rows[state, action].Where(next => next.Observation == observation))
                after[next.Successor] += belief[state] * next.Probability;
        }

        return after;
    }
}
