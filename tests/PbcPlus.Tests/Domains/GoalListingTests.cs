namespace PbcPlus.Tests;

/// <summary>Domain.SolveGoal lists the states of a map, unless a short search is enough.</summary>
public class GoalListingTests
{
    private const int Side = 110;

    [Test]
    public void A_distant_goal_is_solved_as_the_model_solves_it([Values(null, 500.0)] double? price)
    {
        var (domain, x, y) = Map(goal: Side - 1);
        var from = domain.State(x.Is(3), y.Is(5));
        var best = domain.Compile().SolveGoal(new() { GiveUpCost = price, From = from });

        var policy = domain.SolveGoal(new() { GiveUpCost = price, From = from });

        Assert.That(policy.Report.ToString(), Does.Contain("12,100 reachable states were listed").And.Contain("by value iteration"));
        Assert.That((policy.Status, policy.Goal.Probability), Is.EqualTo((SolveStatus.Converged, 1)));
        Assert.That(policy.Goal.ExpectedCost, Is.EqualTo(best.Goal.ExpectedCost).Within(1e-8));
        Assert.That(policy.Decide(from), Is.EqualTo(best.Decide(from)));
    }

    [Test]
    public void A_goal_that_is_near_is_searched_for_unless_slips_lead_everywhere([Values] bool slipsAside)
    {
        var policy = Map(goal: 3, slipsAside).Domain.SolveGoal();

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.Converged));
        Assert.That(policy.Goal.StateCount, slipsAside ? Is.EqualTo(Side * Side) : Is.LessThan(4096));
    }

    [Test]
    public void If_the_states_are_more_than_allowed_a_search_gives_the_best_so_far()
    {
        var policy = Map(goal: Side - 1).Domain.SolveGoal(new() { MaxStates = 2000 });

        Assert.That(policy.Status, Is.EqualTo(SolveStatus.StateLimit));
    }

    private static (Domain Domain, NumberFluent X, NumberFluent Y) Map(int goal, bool slipsAside = true)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (x, y) = (d.Number("X", 0, Side - 1).Inertial().Clamped(), d.Number("Y", 0, Side - 1).Inertial().Clamped());
        var go = d.Action("Go", Sort.Between(0, 3));
        var slip = d.Chance("Slip", Distribution.Between(3, 5, turn => turn == 4 ? 0.8 : 0.1));
        var heading = slipsAside ? (go.Argument() + slip) % 4 : go.Argument();
        var length = slipsAside ? 1 : Number.If(slip.Is(4), 1, 2);
        int[] across = [0, 1, 0, -1], down = [-1, 0, 1, 0];
        d.Doing(go).Sets(x, x + (length * LookupTable.Of("Across", across)[heading]));
        d.Doing(go).Sets(y, y + (length * LookupTable.Of("Down", down)[heading]));
        d.Reward(-1);
        d.Initially(x.Is(0) & y.Is(0));
        d.Goal(x.Is(goal) & y.Is(goal));
        return (d.Build(), x, y);
    }
}
