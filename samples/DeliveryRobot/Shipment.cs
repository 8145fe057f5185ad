using System.Globalization;
using PbcPlus;

namespace DeliveryRobot;

/// <summary>What is copied to the robot. A policy loads only into the domain that it was solved for, so what was learnt goes too.</summary>
public static class Shipment
{
    public static void Save(string path, Policy policy, IEnumerable<double> learnt)
    {
        policy.Save(path);
        File.WriteAllLines(ChancesBeside(path), learnt.Select(probability => probability.ToString("R", CultureInfo.InvariantCulture)));
    }

    public static (OfficeWorld World, Policy Policy) Load(string path)
    {
        var lines = File.Exists(ChancesBeside(path)) ? File.ReadAllLines(ChancesBeside(path)) : [];
        var world = Array.ConvertAll(lines, line => double.Parse(line, CultureInfo.InvariantCulture)) is [var slip, var skid, var shift]
            ? new OfficeWorld(slip, skid, shift)
            : new OfficeWorld();
        return (world, Policy.Load(world.Domain, path));
    }

    private static string ChancesBeside(string path) => path + ".chances";
}
