using PbcPlus.Core;
using PbcPlus.Mdp;
using RobotAndBlocks;
using static PbcPlus.Viewer.Tests.OpenPage;

namespace PbcPlus.Viewer.Tests;

/// <summary>Every number and reason that a page shows is the library's own.</summary>
public class AgreementTests
{
    private const string Ledge = """
        astep(0..m-1). step(0..m).
        { fl_At(0..3, 0) }. { fl_Roped(0) }.
        :- step(I), not 1 { fl_At(0..3, I) } 1.
        1 { act_Up(t, I); act_Up(f, I) } 1 :- astep(I).
        fl_At(N+1, I+1) :- fl_At(N, I), N < 3, act_Up(t, I).
        { fl_At(N, I+1) } :- fl_At(N, I), astep(I).
        fl_Roped(I+1) :- fl_Roped(I), astep(I).
        :- act_Up(t, I), fl_At(3, I).
        :- act_Up(t, I), fl_At(1, I), not fl_Roped(I).
        utility(5, I) :- fl_At(3, I+1), astep(I).
        """;

    [Test]
    public async Task A_page_agrees_with_its_policy(
        [Values("horizon", "endless", "average", "loaded", "learnt", "goal", "searched", "priced")] string kind)
    {
        OpenPage page = null;
        var reasons = 0;
        for (var seed = 0; seed < Seeds.AtLeast(4); seed++)
        {
            var world = new RandomWorld(seed + (100 * kind.Length), hasGoal: kind is "goal" or "searched" or "priced");
            var model = world.Domain.Compile();
            var policy = Solve(kind, model);
            await (page?.Show(policy.ToHtml()) ?? Task.CompletedTask);
            page ??= await Of(policy.ToHtml());
            var step = policy.Horizon is null ? 0 : seed % 3;
            var views = await page.ReadAll(step);

            Assert.That(views.Select(view => StateIn(view, model)), Is.Unique.And.SupersetOf(policy.States), $"seed {seed}");
            foreach (var (view, state) in views.Select(view => (view, StateIn(view, model))))
            {
                Compare(view, state, step, policy, model);
                foreach (var (reason, name) in view.Reasons.SelectMany(reason => reason.Actions.Split(", "), ValueTuple.Create))
                    Assert.That(world.Explains(reason.Laws, state, model.Actions.Single(one => $"{one}" == name)), $"{name}, {state}");
                reasons += view.Reasons.Length;
            }
        }

        await page.DisposeAsync();
        Assert.That(reasons, Is.GreaterThan(3));
    }

    [Test]
    public async Task A_policy_over_classes_is_shown_in_real_states()
    {
        var domain = new BlocksWorld(3).Domain;
        var (policy, model) = (domain.Compile(new() { UseSymmetry = true }).Solve(4, 0.9), domain.Compile());
        await using var page = await Of(policy.ToHtml());
        var views = await page.ReadAll(step: 1);

        Assert.That(await page.Text("#part"), Is.EqualTo($"This page has 44 states, from all {policy.States.Count} sets of like states."));
        foreach (var view in views)
            Compare(view, StateIn(view, model), 1, policy, model);
    }

    [Test]
    public async Task A_file_is_shown_with_its_own_names_and_the_rule_that_applies_in_each_state()
    {
        var model = Domain.Parse(Ledge).Compile();
        await using var page = await Of(model.Solve(4).ToHtml());
        var views = (await page.ReadAll()).ToDictionary(view => string.Join(" ", view.Fluents.Order()));

        Assert.That(views, Has.Count.EqualTo(8));
        Assert.That(views["At=0 Roped=true"].Verdict, Is.EqualTo("Up: value 10"));
        Assert.That(
            views.SelectMany(view => view.Value.Reasons, (view, reason) => $"{view.Key} {reason.Laws.Single()[^1]}"),
            Is.EquivalentTo("At=3 Roped=true 8;At=3 Roped=false 8;At=1 Roped=false 9".Split(';')));
    }

    private static Policy Solve(string kind, Model model)
    {
        using var file = new MemoryStream();
        model.Solve(3, 0.75).Save(file);
        file.Position = 0;
        return kind switch
        {
            "horizon" => model.Solve(3, 0.5),
            "endless" => model.SolveInfinite(0.9),
            "average" => model.SolveAverage(),
            "loaded" => Policy.Load(model.Domain, file),
            "learnt" => new Simulator(model, seed: 1).Learn(0.9, new() { Episodes = 5 }),
            "goal" => model.SolveGoal(),
            "searched" => model.Domain.SolveGoal(),
            _ => model.SolveGoal(new() { GiveUpCost = 3 }),
        };
    }

    /// <summary>A state's text leaves out some of what is false, so states are matched by the rest.</summary>
    private static State StateIn(View view, Model model) => model.States.Single(state => Atoms(state).SetEquals(
        view.Fluents.Where(text => !text.EndsWith("=false", default)).Select(text => text.Replace("=true", "", default))));

    private static HashSet<string> Atoms(State state) =>
        [.. System.Text.RegularExpressions.Regex.Split($"{state}"[1..^1], @", (?![^(]*\))").Where(atom => atom is [not '~', ..])];

    private static void Compare(View view, State state, int step, Policy policy, Model model)
    {
        if (!policy.Knows(state))
        {
            Assert.That(view.Verdict, state.IsGoal ? Does.Contain("goal") : Does.Contain("does not know"));
            return;
        }

        var (decision, values) = (policy.Decide(state, step), policy.ActionValues(state, step));
        var verdict = state.IsGoal ? "The goal" : state.IsEnd ? "The episode is over"
            : decision.IsDeadEnd ? "A dead end" : decision.IsGivingUp ? "The policy gives up" : null;
        Assert.That(view.Verdict, Does.StartWith(verdict ?? $"{decision}:"));
        CompareWorth(view.Verdict, policy.Value(state, step), policy);
        if (policy.Goal is not null)
            AssertNear(view.Verdict.Split("chance ")[1].Split(',')[0], policy.GoalProbability(state));

        var available = model.AvailableActions(state).ToDictionary(action => $"{action}");
        Assert.That(view.Actions.Select(action => action.Name), Is.EquivalentTo(available.Keys));
        Assert.That(
            view.Reasons.SelectMany(reason => reason.Actions.Split(", ")),
            Is.EquivalentTo(model.Actions.Select(action => $"{action}").Except(available.Keys)));
        foreach (var (shown, action) in view.Actions.Select(shown => (shown, available[shown.Name])))
        {
            if (values.TryGetValue(action, out var value))
                CompareWorth(shown.Worth, value, policy);
            else
                Assert.That(shown.Worth, Is.EqualTo("no estimate"));
            CompareOutcomes(shown, state, [.. model.Transitions(state, action).OrderByDescending(next => next.Probability)], step, policy);
        }

        if (policy.Goal is null && values.Count > 0)
            Assert.That(view.Actions.Select(shown => Math.Round(shown.Bar, 2)), Is.Ordered.Descending.And.Contain(100));
    }

    private static void CompareOutcomes(ShownAction shown, State from, Transition[] outcomes, int step, Policy policy)
    {
        Assert.That(shown.Outcomes, Has.Length.EqualTo(outcomes.Length));
        foreach (var (cells, next) in shown.Outcomes.Zip(outcomes))
        {
            var gained = Atoms(next.Successor).Except(Atoms(from)).ToList();
            Assert.That(gained.TrueForAll(cells[0].Contains) && (next.Successor == from) == (cells[0] == "no change"), cells[0]);
            AssertNear(cells[1], next.Probability);
            AssertNear(cells[2], policy.Goal is null ? next.Reward : -next.Reward);
            if (!policy.Knows(next.Successor))
                Assert.That(cells[3], Is.EqualTo("?"));
            else
                AssertNear(cells[3], policy.Goal is null ? policy.Value(next.Successor, step + 1) : policy.GoalProbability(next.Successor));
        }
    }

    private static void CompareWorth(string text, double value, Policy policy)
    {
        if (policy.Goal is null || double.IsFinite(value))
            AssertNear(text.Split(' ')[^1], policy.Goal is null ? value : -value);
        else
            Assert.That(text, Does.Not.Contain("cost"));
    }

    private static void AssertNear(string text, double number) =>
        Assert.That(NumberIn(text), Is.EqualTo(number).Within(1e-8 + (1e-5 * Math.Abs(number))));
}
