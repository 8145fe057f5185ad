namespace PbcPlus.Tests;

/// <summary>
/// A drive along a road on which each move may burst the tyre, and each place has a spare. A short cut from the start passes a place
/// with none. Every action costs 1, and nothing else can be done.
/// </summary>
internal sealed class TyreWorld
{
    public TyreWorld(int length = 3, bool hasGoal = true)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (stops, desert) = (Sort.Of(Enumerable.Range(1, length - 1).ToArray()), length + 1);
        (At, Flat) = (d.Fluent("At", Values.Between(0, desert)).Inertial(), d.Fluent("Flat").Inertial());
        Spare = d.Fluent("Spare", stops).Inertial();
        (Drive, Cut, Change) = (d.Action("Drive"), d.Action("Cut"), d.Action("Change", stops));
        var burst = d.Chance("Burst", 0.5);
        for (var place = 0; place < length; place++)
            d.Doing(Drive).Causes(At.Is(place + 1)).If(At.Is(place));
        d.Doing(Drive).Causes(At.Is(length)).If(At.Is(desert));
        d.Doing(Cut).Causes(At.Is(desert));
        d.Nonexecutable(Cut).If(!At.Is(0));
        foreach (var move in new[] { Drive, Cut })
        {
            d.Nonexecutable(move).If(Flat);
            d.Doing(move).Causes(Flat).If(burst);
        }

        foreach (var stop in stops)
        {
            d.Nonexecutable(Change[stop]).If(!At.Is(stop) | !Spare[stop]);
            d.Doing(Change[stop]).Causes(!Flat & !Spare[stop]);
            d.Initially(Spare[stop]);
        }

        d.Initially(At.Is(0) & !Flat);
        d.Reward(-1);
        if (hasGoal)
            d.Goal(At.Is(length));
        else
            d.Ends(At.Is(length));
        Domain = d.Build();
        Start = Domain.State([At.Is(0), .. stops.Select(stop => Spare[stop])]);
    }

    public Domain Domain { get; }

    public State Start { get; }

    public Fluent<int> At { get; }

    public Fluent Flat { get; }

    public Family<int, Fluent> Spare { get; }

    public DomainAction Drive { get; }

    public DomainAction Cut { get; }

    public Family<int, DomainAction> Change { get; }
}
