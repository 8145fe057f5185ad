using PbcPlus;

namespace DeliveryRobot;

public enum Place
{
    Dock,
    Hall,
    MailRoom,
    Atrium,
    Lab,
}

public enum Stage
{
    Waiting,
    Carried,
    Delivered,
}

/// <summary>
/// A robot must take a parcel from the mail room to the lab and return to its dock before its battery runs out.
/// The short way to the lab is a corridor that is sometimes crowded, and the long way is through the atrium.
/// </summary>
public sealed class OfficeWorld
{
    public const int FullBattery = 10;

    /// <summary>The first guess. Nobody has noticed how well the corridor's floor is polished.</summary>
    public OfficeWorld()
        : this(slip: 0.05, skid: 0.01, crowdShift: 0.2)
    {
    }

    public OfficeWorld(double slip, double skid, double crowdShift)
    {
        var d = new DomainBuilder();
        var place = Sort.Of<Place>();

        var at = At = d.Fluent("At", Values.Of(place)).Inertial();
        var parcel = Parcel = d.Fluent("Parcel", Values.Of<Stage>()).Inertial();
        var battery = Battery = d.Number("Battery", 0, FullBattery).Inertial();
        var crowded = Crowded = d.Fluent("Crowded");
        var drive = Drive = d.Action("DriveTo", place);
        var (load, unload, charge) = (Load, Unload, Charge) = (d.Action("Load"), d.Action("Unload"), d.Action("Charge"));
        var (slips, skids, crowdShifts) = (d.Chance("Slips", slip), d.Chance("Skids", skid), d.Chance("CrowdShifts", crowdShift));
        Chances = [slips, skids, crowdShifts];

        var to = drive.Argument();
        var (isNear, isCorridor) = (at.Map("Joined", to, AreJoined).Is(true), at.Map("Corridor", to, IsCorridor).Is(true));
        d.Nonexecutable(drive).If(!isNear | battery.Is(0) | (crowded & isCorridor));
        d.Doing(drive).Sets(at, to).If(!slips & !(isCorridor & skids));
        d.Doing(drive).Decreases(battery, 1);

        d.Caused(crowded).After((crowded & !crowdShifts) | (!crowded & crowdShifts));
        d.Default(!crowded);

        d.Doing(load).Causes(parcel.Is(Stage.Carried));
        d.Nonexecutable(load).If(!(at.Is(Place.MailRoom) & parcel.Is(Stage.Waiting)));
        d.Doing(unload).Causes(parcel.Is(Stage.Delivered));
        d.Nonexecutable(unload).If(!(at.Is(Place.Lab) & parcel.Is(Stage.Carried)));
        d.Doing(charge).Sets(battery, FullBattery);
        d.Nonexecutable(charge).If(!at.Is(Place.Dock));

        d.Reward(-1);
        d.Ends(at.Is(Place.Dock) & parcel.Is(Stage.Delivered));
        d.Initially(at.Is(Place.Dock) & parcel.Is(Stage.Waiting) & battery.Is(3) & !crowded);
        Domain = d.Build();
    }

    public Domain Domain { get; }

    /// <summary>In the order of the constructor's probabilities.</summary>
    public IReadOnlyList<Chance> Chances { get; }

    public Fluent<Place> At { get; }

    public Fluent<Stage> Parcel { get; }

    public NumberFluent Battery { get; }

    public Fluent Crowded { get; }

    public Family<Place, DomainAction> Drive { get; }

    public DomainAction Load { get; }

    public DomainAction Unload { get; }

    public DomainAction Charge { get; }

    private static bool IsCorridor(Place from, Place to) => (from, to) is (Place.Hall, Place.Lab) or (Place.Lab, Place.Hall);

    private static bool AreJoined(Place from, Place to) =>
        from != to && (from == Place.Hall || to == Place.Hall || (from, to) is (Place.Atrium, Place.Lab) or (Place.Lab, Place.Atrium));
}
