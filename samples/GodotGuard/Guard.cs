using Godot;
using PbcPlus;

namespace GodotGuard;

/// <summary>Walks between a gate on the left, a hall and a vault. The space bar switches the alarm.</summary>
public partial class Guard : Node2D
{
    public const string PolicyPath = "res://guard.policy";
    private const float RoomWidth = 250;

    private readonly GuardWorld _world = new();
    private Agent _agent = null!;
    private Room _room = Room.Hall;

    [Export]
    public bool Alarm { get; set; }

    [Export]
    public float Speed { get; set; } = 200;

    public override void _Ready() => _agent = new Agent(Godot.FileAccess.FileExists(PolicyPath) ? LoadPolicy() : _world.Solve());

    public override void _PhysicsProcess(double delta)
    {
        Alarm ^= Input.IsActionJustPressed("ui_accept");
        _agent.Set(_world.At, _room);
        _agent.Set(_world.Alarm, Alarm);
        var target = _agent.TryDecide(out var decision) && decision.Is(_world.Go, out var room) ? room : _room;

        var place = new Vector2(((int)target + 1) * RoomWidth, Position.Y);
        Position = Position.MoveToward(place, Speed * (float)delta);
        if (Position.IsEqualApprox(place))
            _room = target;
    }

    public override void _Draw() => DrawCircle(Vector2.Zero, 20, Colors.White);

    private Policy LoadPolicy()
    {
        // System.IO has a FileAccess too, so Godot's is named in full.
        var bytes = Godot.FileAccess.GetFileAsBytes(PolicyPath);
        return Policy.Load(_world.Domain, new System.IO.MemoryStream(bytes));
    }
}
