namespace PbcPlus.Tests;

/// <summary>A hero strikes for 1 to 3 or heals for 2, and a living foe hits back half the time.</summary>
internal sealed class DuelWorld
{
    public DuelWorld(int most = 4, int heals = 2)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        (Hero, Foe) = (d.Number("Hero", 0, most).Inertial().Clamped(), d.Number("Foe", 0, most).Inertial().Clamped());
        (Strike, Heal) = (d.Action("Strike"), d.Action("Heal"));
        var damage = d.Chance("Damage", Distribution.Uniform(1, 3));
        d.Doing(Strike).Decreases(Foe, damage);
        d.Doing(Heal).Increases(Hero, heals);
        d.Decreases(Hero, 1).If(Foe > 0).After(d.Chance("Hit", 0.5));
        d.Reward(damage).After(Strike);
        d.Reward(-10).If(Hero.Is(0));
        d.Ends(Hero.Is(0) | Foe.Is(0));
        d.Initially(Hero.Is(most) & Foe.Is(most));
        Domain = d.Build();
    }

    public Domain Domain { get; }

    public NumberFluent Hero { get; }

    public NumberFluent Foe { get; }

    public DomainAction Strike { get; }

    public DomainAction Heal { get; }

    public State At(int hero, int foe) => Domain.State(Hero.Is(hero), Foe.Is(foe));
}
