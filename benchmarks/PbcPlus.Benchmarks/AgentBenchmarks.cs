using BenchmarkDotNet.Attributes;

using RobotAndBlocks;

namespace PbcPlus.Benchmarks;

/// <summary>A decision on the 6-block policy, beside a dictionary lookup among as many keys. An operation is one agent's tick.</summary>
[MemoryDiagnoser]
public class AgentBenchmarks
{
    private const int Agents = 1000;
    private const int Ticks = 1000;
    private const int Horizon = 10;
    private const double Temperature = 0.1;

    private readonly BlocksWorld _world = new(6);
    private Dictionary<ulong, int> _dictionary = [];
    private ulong[] _keys = [];
    private Agent[] _agents = [];
    private Agent[] _warmAgents = [];
    private Dictionary<ulong, double[]> _actionValues = [];

    [GlobalSetup]
    public void Prepare()
    {
        var policy = _world.Domain.Compile().Solve(Horizon, 0.9);
        var all = policy.States.ToArray();
        _dictionary = all.Select((state, number) => KeyValuePair.Create(KeyOf(state), number)).ToDictionary();
        new Random(1).Shuffle(all);
        var states = all[..Agents];
        _keys = Array.ConvertAll(states, KeyOf);
        _agents = Array.ConvertAll(states, state => new Agent(policy, state));
        _warmAgents = [.. states.Select((state, seed) => new Agent(policy, state) { Temperature = Temperature, Seed = seed })];
        _actionValues = states.ToDictionary(KeyOf, state => policy.ActionValues(state).Values.ToArray());

        ulong KeyOf(State state) => _world.At.Select(at => state.Get(at) == Room.R2).Concat(_world.On.Select(on => state[on]))
            .Aggregate(0UL, (key, bit) => (key << 1) | (bit ? 1UL : 0));
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Agents * Ticks)]
    public int DictionaryLookup()
    {
        var sum = 0;
        for (var tick = 0; tick < Ticks; tick++)
        {
            foreach (var key in _keys)
                sum += _dictionary.TryGetValue(key, out var number) ? number : 0;
        }

        return sum;
    }

    [Benchmark(OperationsPerInvoke = Agents * Ticks)]
    public int Decide()
    {
        var known = 0;
        for (var tick = 0; tick < Ticks; tick++)
        {
            foreach (var agent in _agents)
                known += agent.TryDecide(out _, tick % Horizon) ? 1 : 0;
        }

        return known;
    }

    /// <summary>One fluent changes, which leaves some agents in no known state, and the action's arguments are read.</summary>
    [Benchmark(OperationsPerInvoke = Agents * Ticks)]
    public int SetDecideAndRead()
    {
        var (moves, at) = (0, _world.At["b1"]);
        for (var tick = 0; tick < Ticks; tick++)
        {
            foreach (var agent in _agents)
            {
                agent.Set(at, (Room)(tick & 1));
                moves += agent.TryDecide(out var next, tick % Horizon) && next.Is(_world.Move, out _, out _) ? 1 : 0;
            }
        }

        return moves;
    }

    /// <summary>A softmax over the 49 actions, from a table of their values that was made beforehand.</summary>
    [Benchmark(OperationsPerInvoke = Agents)]
    public int SoftmaxByHand()
    {
        Span<double> sums = stackalloc double[_actionValues[_keys[0]].Length];
        var drawn = 0;
        foreach (var key in _keys)
        {
            var values = _actionValues[key];
            var (best, total) = (values.Max(), 0.0);
            for (var action = 0; action < values.Length; action++)
                sums[action] = total += Math.Exp((values[action] - best) / Temperature);
            var point = Random.Shared.NextDouble() * total;
            for (var action = 0; sums[action] <= point; action++)
                drawn++;
        }

        return drawn;
    }

    [Benchmark(OperationsPerInvoke = Agents)]
    public int DecideAtATemperature()
    {
        var known = 0;
        foreach (var agent in _warmAgents)
            known += agent.TryDecide(out _, step: 0) ? 1 : 0;
        return known;
    }

    [Benchmark(OperationsPerInvoke = Agents)]
    public double ReadActionValues()
    {
        var sum = 0.0;
        foreach (var agent in _warmAgents)
            sum += agent.ActionValues(step: 0)[0].Value;
        return sum;
    }
}
