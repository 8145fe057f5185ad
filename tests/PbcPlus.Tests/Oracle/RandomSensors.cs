namespace PbcPlus.Tests;

/// <summary>
/// A random domain with seeded observations and visible fluents, and its twin in which the observations are plain fluents.
/// </summary>
internal sealed class RandomSensors
{
    public RandomSensors(int seed)
    {
        Source = new RandomDomain(seed, isWild: false);
        var conditions = Enumerable.Range(0, 4).Select(_ => Source.Fluents(Source.NewCondition())).ToArray();
        (Hidden, Beep, Dial) = Build(seed, conditions, isTwin: false);
        (Twin, TwinBeep, TwinDial) = Build(seed, conditions, isTwin: true);
    }

    public RandomDomain Source { get; }

    public Domain Hidden { get; }

    public Fluent Beep { get; }

    public Fluent<int> Dial { get; }

    public Domain Twin { get; }

    public Fluent TwinBeep { get; }

    public Fluent<int> TwinDial { get; }

    private (Domain, Fluent, Fluent<int>) Build(int seed, FluentFormula[] conditions, bool isTwin)
    {
        var (random, d) = (new Random(seed), new DomainBuilder(Source.Domain));
        var (beep, values) = (isTwin ? d.Fluent("Beep") : d.Observation("Beep"), Values.Of(0, 1, 2));
        var (dial, noise) = (isTwin ? d.Fluent("Dial", values) : d.Observation("Dial", values), d.Chance("Noise", 0.3));

        // The twin's laws must say that they are about a step.
        Step(d.Default(!beep));
        Step(d.Default(dial.Is(0)));
        Step(d.Caused(beep).If(conditions[0]));
        d.Caused(beep).If(conditions[1]).After(noise);
        d.Doing(Source.Actions[0]).Causes(dial.Is(1)).If(conditions[2] & !noise);
        d.Caused(dial.Is(2) & beep).After(conditions[3] & noise);
        var extra = d.Derived("Lit").Default(false);
        d.Caused(extra).If(conditions[1]);
        if (!isTwin && random.Next(2) == 0)
            d.Visible(extra);
        return (d.Build(), beep, dial);

        void Step(LawClauses law) => _ = isTwin ? law.After(Formula.True) : law;
    }
}
