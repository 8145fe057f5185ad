using PbcPlus;

namespace DeliveryRobot;

/// <summary>What runs on the robot: it senses, decides and acts, and never compiles or solves.</summary>
public static class Controller
{
    private const int MostTicks = 100;

    /// <summary>Whether the parcel was delivered and the robot got home. Each tick is a row of the log.</summary>
    public static bool Run(OfficeWorld world, Policy policy, Hardware robot, TextWriter log)
    {
        var agent = new Agent(policy);
        log.WriteLine("At,       Parcel,    Battery, Crowded, Action, Note");
        for (var tick = 0; ; tick++, robot.AwaitNextTick())
        {
            agent.Set(world.At, robot.Position);
            agent.Set(world.Parcel, robot.Parcel);
            agent.Set(world.Battery, robot.Battery);
            agent.Set(world.Crowded, robot.SeesCrowd);
            log.Write($"{$"{robot.Position},",-9} {$"{robot.Parcel},",-10} {robot.Battery,7}, {robot.SeesCrowd,7}, ");
            if (robot is { Position: Place.Dock, Parcel: Stage.Delivered })
                return Stop("Delivered and back at the dock.", isSuccess: true);
            if (robot is { Position: not Place.Dock, Battery: 0 })
                return Stop("The battery is flat. Calling for help.");
            if (tick == MostTicks)
                return Stop("Out of time.");
            if (!agent.TryDecide(out var decision))
                return Stop("The policy does not know this situation. Calling for help.");

            log.WriteLine(decision);
            if (decision.Is(world.Drive, out var place))
                robot.DriveTo(place);
            else if (decision.Is(world.Load))
                robot.Grip();
            else if (decision.Is(world.Unload))
                robot.Release();
            else if (decision.Is(world.Charge))
                robot.Charge();
        }

        // A row with no action ends an episode.
        bool Stop(string why, bool isSuccess = false)
        {
            log.WriteLine($", {why}");
            return isSuccess;
        }
    }
}
