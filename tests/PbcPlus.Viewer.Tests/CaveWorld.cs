namespace PbcPlus.Viewer.Tests;

/// <summary>A walk from the top left corner of a map to the $, around each #. One step in five goes nowhere.</summary>
internal sealed class CaveWorld
{
    public CaveWorld(params string[] map)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (x, y) = (X, Y) = (d.Number("X", 0, map[0].Length - 1).Inertial(), d.Number("Y", 0, map.Length - 1).Inertial());
        var rock = LookupTable.Of("Rock", Sort.Between(-1, map[0].Length), Sort.Between(-1, map.Length),
            (i, j) => map.ElementAtOrDefault(j)?.ElementAtOrDefault(i) is not ('.' or '$'));
        var stumbles = d.Chance("Stumbles", 0.2);
        foreach (var (name, dx, dy) in new[] { ("North", 0, -1), ("East", 1, 0), ("South", 0, 1), ("West", -1, 0) })
        {
            var go = d.Action(name);
            d.Nonexecutable(go, "Cave.cs", 7).If(rock[x + dx, y + dy]);
            d.Doing(go).Increases(x, dx).If(!stumbles);
            d.Doing(go).Increases(y, dy).If(!stumbles);
        }

        var row = Array.FindIndex(map, line => line.Contains('$'));
        d.Reward(-1);
        d.Ends(x.Is(map[row].IndexOf('$')) & y.Is(row));
        d.Initially(x.Is(0) & y.Is(0));
        Model = d.Build().Compile(new() { ReachableOnly = true });
    }

    public NumberFluent X { get; }

    public NumberFluent Y { get; }

    public Model Model { get; }

    public static CaveWorld Open(int size) =>
        new([.. Enumerable.Repeat(new string('.', size), size - 1), new string('.', size - 1) + "$"]);
}
