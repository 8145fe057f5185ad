namespace PbcPlus.Tests;

/// <summary>A grip holds if the gripper works, unless a gust comes outdoors.</summary>
internal sealed class GripWorld
{
    public GripWorld(double grips = 0.5)
    {
        var d = new DomainBuilder();
        (Holding, Outdoors) = (d.Fluent("Holding").Inertial(), d.Fluent("Outdoors").Inertial());
        (Grip, Drop, Grips, Gust) = (d.Action("Grip"), d.Action("Drop"), d.Chance("Grips", grips), d.Chance("Gust", 0.5));
        d.Doing(Grip).Causes(Holding).If(Grips & !(Outdoors & Gust));
        d.Doing(Drop).Causes(!Holding);
        d.Nonexecutable(Drop).If(!Holding);
        d.Reward(1).If(Holding).After(Grip & !Holding);
        Domain = d.Build();
    }

    public Domain Domain { get; }

    public Fluent Holding { get; }

    public Fluent Outdoors { get; }

    public DomainAction Grip { get; }

    public DomainAction Drop { get; }

    public Chance Grips { get; }

    public Chance Gust { get; }

    public ChanceLearner NewLearner(double priorWeight = 0) =>
        new ChanceLearner(Domain).Unknown(Grips, priorWeight).Unknown(Gust, priorWeight);

    public void Try(ChanceLearner learner, bool isOutdoors, int held, int tries)
    {
        var state = Domain.State(Outdoors.Is(isOutdoors));
        for (var i = 0; i < tries; i++)
            learner.Add(state, Grip, state.With(Holding.Is(i < held)));
    }
}
