namespace PbcPlus.Tests;

/// <summary>A ring of places with a battery and parcels. Moving costs 1, doing nothing is free, and a delivery pays 50.</summary>
/// <remarks>The nearest delivery takes 8 steps: 3 moves, a pick-up, 3 more moves and a drop.</remarks>
internal sealed class CourierWorld
{
    public CourierWorld(int size = 30, int parcels = 6)
    {
        var d = new DomainBuilder();
        var all = Sort.Of(Enumerable.Range(0, parcels).ToArray());
        var (at, battery) = (d.Number("At", 0, size - 1).Inertial(), d.Number("Battery", 0, 40).Inertial());
        var (held, done) = (d.Fluent("Held", all).Inertial(), d.Fluent("Done", all).Inertial());
        var (left, charge, pick, drop) = (d.Action("Left"), d.Action("Charge"), d.Action("Pick", all), d.Action("Drop", all));
        Right = d.Action("Right");
        foreach (var (move, step) in new[] { (left, size - 1), (Right, 1) })
        {
            d.Doing(move).Sets(at, (at + step) % size);
            d.Doing(move).Decreases(battery, 1);
            d.Nonexecutable(move).If(battery.Is(0));
            d.Reward(-1).After(move);
        }

        d.Doing(charge).Sets(battery, 40);
        d.Nonexecutable(charge).If(!at.Is(0));
        foreach (var parcel in all)
        {
            d.Nonexecutable(pick[parcel]).If(!at.Is((3 + (4 * parcel)) % size) | held[parcel] | done[parcel]);
            d.Nonexecutable(drop[parcel]).If(!at.Is((6 + (5 * parcel)) % size) | !held[parcel]);
            d.Doing(pick[parcel]).Causes(held[parcel]);
            d.Doing(drop[parcel]).Causes(done[parcel] & !held[parcel]);
            d.Reward(50).After(drop[parcel]);
        }

        Domain = d.Build();
        Start = Domain.State(at.Is(0), battery.Is(40));
    }

    public Domain Domain { get; }

    public State Start { get; }

    public DomainAction Right { get; }
}
