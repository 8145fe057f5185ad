namespace PbcPlus.Tests;

/// <summary>
/// The tiger problem of Kaelbling, Littman and Cassandra. A saved policy is kept for it, so its laws must stay as they are.
/// </summary>
internal sealed class TigerWorld
{
    public TigerWorld(double accuracy = 0.85)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var side = Sort.Of("left", "right");
        (Tiger, Heard) = (d.Fluent("Tiger", Values.Of(side)).Inertial(), d.Observation("Heard", Values.Of("left", "right", "nothing")));
        (Listen, Open) = (d.Action("Listen"), d.Action("Open", side));
        var (clear, hides) = (d.Chance("Clear", accuracy), d.Chance("Hides", Distribution.Uniform(side)));
        Heard.Default("nothing");
        d.Doing(Listen).Sets(Heard, Tiger).If(clear);
        d.Doing(Listen).Sets(Heard, Tiger.Map("Other", at => at == "left" ? "right" : "left")).If(!clear);
        d.Doing(Open).Sets(Tiger, hides);
        d.Reward(-1).After(Listen);
        foreach (var door in side)
            d.Reward(Number.If(Tiger.Is(door), -100, 10)).After(Open[door]);
        (Domain, Clear) = (d.Build(), clear);
    }

    public Domain Domain { get; }

    public Fluent<string> Tiger { get; }

    public Fluent<string> Heard { get; }

    public Chance Clear { get; }

    public DomainAction Listen { get; }

    public Family<string, DomainAction> Open { get; }
}
