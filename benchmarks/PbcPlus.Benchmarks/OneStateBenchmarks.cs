using BenchmarkDotNet.Attributes;

namespace PbcPlus.Benchmarks;

/// <summary>One step of a duel that is never compiled, with arithmetic or with a law for each value.</summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class DuelBenchmarks
{
    private Simulator _simulator = null!;
    private Decision _strike = null!;
    private int _steps;

    [Params(20, 2000)]
    public int HitPoints { get; set; }

    [Params(false, true)]
    public bool ByValue { get; set; }

    [GlobalSetup]
    public void Write()
    {
        var d = new DomainBuilder();
        var (strike, heal, isHit) = (d.Action("Strike"), d.Action("Heal"), d.Chance("IsHit", 0.5));
        var start = ByValue ? WriteByValue(d, strike, heal, isHit) : WriteWithNumbers(d, strike, heal, isHit);
        var domain = d.Build();
        (_simulator, _strike) = (new Simulator(domain, domain.State(start)), strike);
    }

    [Benchmark]
    public double Step()
    {
        // Six strikes cannot end even the short duel.
        if (++_steps % 6 == 0)
            _simulator.Reset();
        return _simulator.Step(_strike);
    }

    private FluentFormula WriteWithNumbers(DomainBuilder d, DomainAction strike, DomainAction heal, Chance isHit)
    {
        var (hero, foe) = (d.Number("Hero", 0, HitPoints).Inertial().Clamped(), d.Number("Foe", 0, HitPoints).Inertial().Clamped());
        d.Doing(strike).Decreases(foe, d.Chance("Damage", Distribution.Uniform(1, 3)));
        d.Doing(heal).Increases(hero, 2);
        d.Decreases(hero, 1).After(isHit);
        d.Reward(10).If(foe.Is(0));
        d.Ends(hero.Is(0) | foe.Is(0));
        return hero.Is(HitPoints) & foe.Is(HitPoints);
    }

    private FluentFormula WriteByValue(DomainBuilder d, DomainAction strike, DomainAction heal, Chance isHit)
    {
        var (hero, foe) =
            (d.Fluent("Hero", Values.Between(0, HitPoints)).Inertial(), d.Fluent("Foe", Values.Between(0, HitPoints)).Inertial());
        var damage = d.Chance("Damage", Distribution.Uniform(Sort.Between(1, 3)));
        for (var left = 1; left <= HitPoints; left++)
        {
            for (var lost = 1; lost <= 3; lost++)
                d.Doing(strike).Causes(foe.Is(Math.Max(0, left - lost))).If(foe.Is(left) & damage.Is(lost));
            d.Doing(heal).Causes(hero.Is(Math.Min(HitPoints, left + 2))).If(hero.Is(left) & !isHit);
            d.Doing(heal).Causes(hero.Is(Math.Min(HitPoints, left + 1))).If(hero.Is(left) & isHit);
            d.Caused(hero.Is(left - 1)).After(hero.Is(left) & isHit & !heal);
        }

        d.Reward(10).If(foe.Is(0));
        d.Caused(Formula.False).After(hero.Is(0) | foe.Is(0));
        return hero.Is(HitPoints) & foe.Is(HitPoints);
    }
}

/// <summary>One step of a battle with a scripted enemy, whose laws take some 300 operations.</summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class SkirmishBenchmarks
{
    private const int Steps = 10_000;

    // The decisions of some games played at random, with null where one ends. The same seed makes them available again.
    private readonly Decision?[] _decisions = new Decision?[Steps];
    private Skirmish _world = null!;

    [GlobalSetup]
    public void Record()
    {
        _world = new();
        var (simulator, random) = (new Simulator(_world.Domain, _world.Start), new Random(1));
        for (var step = 0; step < Steps; step++)
        {
            _decisions[step] = simulator.AvailableActions is { Count: > 0 } actions ? actions[random.Next(actions.Count)] : null;
            Play(simulator, _decisions[step]);
        }
    }

    [Benchmark(OperationsPerInvoke = Steps)]
    public double Step()
    {
        var (simulator, total) = (new Simulator(_world.Domain, _world.Start), 0.0);
        foreach (var decision in _decisions)
            total += Play(simulator, decision);
        return total;
    }

    private static double Play(Simulator simulator, Decision? decision)
    {
        if (decision is not null)
            return simulator.Step(decision);
        simulator.Reset();
        return 0;
    }
}

/// <summary>Writing and compiling a domain with one reachable state, so that nearly all the time goes into preparing its actions.</summary>
public class ActionCountBenchmarks
{
    [Benchmark]
    [Arguments(1_500)]
    [Arguments(15_000)]
    [Arguments(90_000)]
    public int Prepare(int actions)
    {
        var d = new DomainBuilder();
        var shelf = Sort.Between(0, 49);
        var (at, powered) = (d.Fluent("At", Values.Of(shelf)).Inertial(), d.Fluent("Powered").Inertial());
        var (full, move) = (d.Fluent("Full", shelf).Inertial(), d.Action("Move", Sort.Between(0, actions - 1)));
        var grips = d.Chance("Grips", 0.9);
        for (var i = 0; i < actions; i++)
        {
            var (from, to) = (i % 50, i / 50 % 50);
            d.Nonexecutable(move[i]).If(!powered | !at.Is(from));
            d.Doing(move[i]).Causes(at.Is(to) & full[to]).If(grips & !full[from]);
            d.Reward(-1 - (i % 7)).After(move[i]);
        }

        d.Initially(at.Is(0) & !powered & Formula.All(shelf.Select(one => !full[one])));
        return d.Build().Compile(new CompileOptions { ReachableOnly = true, MaxThreads = 1 }).States.Count;
    }
}
