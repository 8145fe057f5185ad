using PbcPlus;

namespace GodotGuard;

public enum Room { Gate, Hall, Vault }

/// <summary>A guard belongs at the gate, or in the vault once the alarm sounds. The hall lies between them.</summary>
public sealed class GuardWorld
{
    public GuardWorld()
    {
        var d = new DomainBuilder();
        var room = Sort.Of<Room>();
        At = d.Fluent("At", Values.Of(room)).Inertial();
        Alarm = d.Fluent("Alarm").Inertial();
        Go = d.Action("Go", room);
        d.Doing(Go).Sets(At, Go.Argument()).If(d.Chance("Arrives", 0.8));
        d.Nonexecutable(Go[Room.Gate]).If(At.Is(Room.Vault));
        d.Nonexecutable(Go[Room.Vault]).If(At.Is(Room.Gate));
        d.Reward(1).If(!Alarm & At.Is(Room.Gate));
        d.Reward(5).If(Alarm & At.Is(Room.Vault));
        Domain = d.Build();
    }

    public Domain Domain { get; }

    public Fluent<Room> At { get; }

    public Fluent Alarm { get; }

    public Family<Room, DomainAction> Go { get; }

    public Policy Solve() => Domain.SolveInfinite(discount: 0.9);
}
