namespace PbcPlus.Tests;

/// <summary>A walk of five steps, beside a cliff from which one can leap at any time. Tests add the rewards and the ends.</summary>
internal sealed class CliffWorld
{
    public CliffWorld(bool allowsNothing = true, bool hasStart = true)
    {
        Laws = new DomainBuilder { AllowDoingNothing = allowsNothing };
        (X, Dead) = (Laws.Number("X", 0, 5).Inertial().Clamped(), Laws.Fluent("Dead").Inertial());
        (Walk, Leap) = (Laws.Action("Walk"), Laws.Action("Leap"));
        Laws.Doing(Walk).Increases(X, 1);
        Laws.Doing(Leap).Causes(Dead);
        if (hasStart)
            Laws.Initially(X.Is(0) & !Dead);
    }

    public DomainBuilder Laws { get; }

    public NumberFluent X { get; }

    public Fluent Dead { get; }

    public DomainAction Walk { get; }

    public DomainAction Leap { get; }
}
