using PbcPlus;

namespace Battle;

public enum Move { Jab, Aim, Volley, Venom, Drink }

/// <summary>
/// Two fighters take turns until one has no health left. Fighter 0 is the person, and fighter 1 the library. Each may jab at any time, and
/// make each other move once. Venom lasts: it may burn its victim in each of his turns, but never kills.
/// </summary>
public static class Rules
{
    public static Domain Build(out Family<int, NumberFluent> health)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (two, moves) = (Sort.Between(0, 1), Sort.Of<Move>());
        var (me, used) = (d.Number("Turn", 0, 1), d.Fluent("Used", two, moves).Inertial());
        var (act, die) = (d.Action("Do", moves), d.Chance("Die", Distribution.Uniform(1, 3)));
        health = d.Number("Health", two, 0, 12).Inertial().Clamped();
        var hits = d.Chance("Hits", Distribution.Binomial(8, Amount.If(used[me, Move.Aim], 0.9, 0.4)));
        d.Doing(act[Move.Jab]).Decreases(health[1 - me], die);
        d.Doing(act[Move.Volley]).Decreases(health[1 - me], hits);
        d.Doing(act[Move.Drink]).Increases(health[me], die + 3);
        d.Decreases(health[me], 2).After(used[1 - me, Move.Venom] & health[me] > 2 & d.Chance("Burns", 0.5));
        d.Doing(act).Causes(used[me, act.Argument()]).If(!act[Move.Jab]);
        d.Nonexecutable(act).If(used[me, act.Argument()]);
        d.Sets(me, 1 - me);
        d.OpponentDecides(me.Is(1));
        d.Goal(health[1].Is(0));
        d.Ends(health[0].Is(0));
        d.Initially(me.Is(0) & health.Is(12) & used.Is(false));
        return d.Build();
    }
}
