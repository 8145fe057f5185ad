namespace DeliveryRobot;

/// <summary>Stands in for the robot's sensors and motors. It knows nothing of PbcPlus.</summary>
public sealed class Hardware(int seed)
{
    private readonly Random _luck = new(seed);

    public Place Position { get; private set; } = Place.Dock;

    public Stage Parcel { get; private set; } = Stage.Waiting;

    public int Battery { get; private set; } = 3;

    public bool SeesCrowd { get; private set; }

    public void DriveTo(Place place)
    {
        var isPolished = (Position, place) is (Place.Hall, Place.Lab) or (Place.Lab, Place.Hall);
        Battery--;
        Position = _luck.NextDouble() < 0.1 || (isPolished && _luck.NextDouble() < 0.7) ? Position : place;
    }

    public void Grip() => Parcel = Stage.Carried;

    public void Release() => Parcel = Stage.Delivered;

    public void Charge() => Battery = OfficeWorld.FullBattery;

    public void AwaitNextTick() => SeesCrowd ^= _luck.NextDouble() < 0.3;
}
