using PbcPlus;

namespace DomainTests;

/// <summary>
/// One of two packages holds a bomb, and dunking that one defuses it; after the example that comes with Wang and Lee's pbcplus2mdp.
/// One dunk in twenty clogs the toilet for good. The job is done when the bomb is defused and the toilet still works.
/// </summary>
public sealed class BombInTheToilet
{
    public BombInTheToilet()
    {
        var d = new DomainBuilder();
        var package = Sort.Of("red", "blue");

        BombIn = d.Fluent("BombIn", Values.Of(package)).Inertial();
        Defused = d.Fluent("Defused").Inertial();
        Clogged = d.Fluent("Clogged").Inertial();
        Done = d.Derived("Done").Default(false);
        Dunk = d.Action("Dunk", package);
        var clogs = d.Chance("Clogs", 0.05);
        var planted = d.InitialChance("Planted", Distribution.Uniform(package));

        d.Doing(Dunk).Causes(Defused).If(BombIn.SameAs(Dunk.Argument()));
        d.Doing(Dunk).Causes(Clogged).If(clogs & !Done);
        d.Caused(Done).If(Defused & !Clogged);
        d.Reward(1).If(Done).After(!Done);
        d.Initially(BombIn.SameAs(planted) & !Defused & !Clogged);
        Domain = d.Build();
    }

    public Domain Domain { get; }

    public Fluent<string> BombIn { get; }

    public Fluent Defused { get; }

    public Fluent Clogged { get; }

    public Fluent Done { get; }

    public Family<string, DomainAction> Dunk { get; }
}
