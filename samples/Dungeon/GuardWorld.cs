using PbcPlus;

namespace Dungeon;

/// <summary>The dungeon as one guard sees it. He walks between two posts, and runs to any alarm that he hears.</summary>
public sealed class GuardWorld
{
    /// <summary>The value of <see cref="Bell"/> when none rings.</summary>
    public const int Nowhere = -1;

    public GuardWorld()
    {
        var d = new DomainBuilder();
        var room = Sort.From(Map.Rooms);
        var door = Sort.From(Map.Exits.Select(exit => exit.Door).OfType<int>().Distinct());
        var direction = Sort.Of<Direction>();

        var at = At = d.Fluent("At", Values.Of(room)).Inertial();
        var post = NextPost = d.Fluent("NextPost", Values.Of(Map.Tower, Map.Cellar)).Inertial();
        var bell = Bell = d.Fluent("Bell", Values.Between(Nowhere, room.Count - 1)).Inertial();
        var open = Open = d.Fluent("Open", door).Inertial();
        var alarm = Alarm = d.Derived("Alarm", room).Default(false);
        var hears = d.Derived("Hears").Default(false);
        var go = Go = d.Action("Go", direction);
        var unbolt = Unbolt = d.Action("Unbolt", direction);
        var (dawdles, stumbles) = (d.Chance("Dawdles", 0.4), d.Chance("Stumbles", 0.15));

        FluentFormula IsClear(Passage exit) => exit.Door is { } number ? open[number] : Formula.True;

        // The alarm spreads from the bell through every open way. The law is recursive, yet a ring of rooms cannot alarm itself.
        d.Caused(alarm[bell]).If(!bell.Is(Nowhere));
        d.Caused(hears).If(alarm[at]);
        foreach (var exit in Map.Exits)
        {
            d.Caused(alarm[exit.To]).If(alarm[exit.From] & IsClear(exit));
            d.Doing(go[exit.Direction]).Causes(at.Is(exit.To)).If(at.Is(exit.From) & !stumbles & (hears | !dawdles));
            if (exit.Door is { } number)
                d.Doing(unbolt[exit.Direction]).Causes(open[number]).If(at.Is(exit.From));
        }

        foreach (var way in direction)
        {
            var exits = Map.Exits.Where(exit => exit.Direction == way).ToList();
            d.Nonexecutable(go[way]).If(!Formula.Any(exits.Select(exit => at.Is(exit.From) & IsClear(exit))));
            d.Nonexecutable(unbolt[way]).If(!Formula.Any(exits.Select(exit => at.Is(exit.From) & !IsClear(exit))));
        }

        // A bell that he cannot hear is nothing to him, so he cannot plan for it. One that he reaches, he stops.
        d.Caused(bell.Is(Nowhere)).After(!hears);
        d.Caused(bell.Is(Nowhere)).After(at.Next.SameAs(bell));
        d.Reward(50).After(at.Next.SameAs(bell) & hears);

        foreach (var (next, other) in new[] { (Map.Tower, Map.Cellar), (Map.Cellar, Map.Tower) })
        {
            d.Caused(post.Is(other)).If(at.Is(next)).After(post.Is(next));
            d.Reward(1).If(at.Is(next)).After(post.Is(next));
        }

        Doors = door;
        Domain = d.Build();
    }

    public Domain Domain { get; }

    public Sort<int> Doors { get; }

    public Fluent<int> At { get; }

    public Fluent<int> NextPost { get; }

    /// <summary>The room where a bell rings.</summary>
    public Fluent<int> Bell { get; }

    public Family<int, Fluent> Open { get; }

    public Family<int, Fluent> Alarm { get; }

    public Family<Direction, DomainAction> Go { get; }

    public Family<Direction, DomainAction> Unbolt { get; }
}
