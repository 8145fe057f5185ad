using NUnit.Framework.Constraints;

namespace PbcPlus.Tests;

/// <summary>Families that expressions index, and the other short forms of laws.</summary>
public class IndexTests
{
    private static readonly Sort<int> Three = Sort.Between(0, 2);

    private DomainBuilder _d;
    private Family<int, NumberFluent> _hp;
    private NumberFluent _x;
    private DomainAction _hit;

    private enum Good
    {
        Lamp,
        Rug,
        Vase,
    }

    [SetUp]
    public void Declare()
    {
        _d = new DomainBuilder();
        (_hp, _x, _hit) = (_d.Number("Hp", Three, 0, 1).Inertial().Clamped(), _d.Number("X", 0, 2).Inertial(), _d.Action("Hit"));
    }

    [Test]
    public void A_head_out_of_range_is_an_error_that_quotes_the_law_as_written()
    {
        _d.Doing(_hit).Decreases(_hp[_x + 1], 1);

        AssertRefused("it needs Hp[3], which is outside the family", "Hit decreases Hp[X + 1] by 1");
    }

    [Test]
    public void An_index_that_is_read_after_the_step_is_quoted_with_its_value_there()
    {
        _d.Doing(_hit).Sets(_x, (_x + 1) % 3);
        _d.Caused(_d.Fluent("Seen", Sort.Between(0, 1)).Inertial()[_x]).After(_hit);

        AssertRefused("it needs Seen[2], which is outside the family", "caused Seen[X] after Hit");
    }

    [Test]
    public void An_argument_selects_no_member_where_its_action_is_not_done()
    {
        _d.Caused(_d.Fluent("Lit", Three).Inertial()[_d.Action("Light", Three).Argument()]);

        AssertRefused("it reads an argument of Light, but not exactly one such action is done", "caused Lit[argument of Light]");
    }

    [Test]
    public void A_reading_out_of_range_is_an_error()
    {
        _d.Reward(_hp[_x - _hp[0]].Next);

        AssertRefused("it needs Hp[-1], which is outside the family", "reward Hp[X - Hp(0)]'");
    }

    [Test]
    public void So_is_the_head_of_a_static_law_whose_index_has_a_value_of_another_sort()
    {
        var wanted = _d.Fluent("Wanted", Values.Of<Good>()).Inertial();
        _d.Caused(_d.Derived("Shown", Sort.Of(Good.Rug, Good.Lamp)).Default(false)[wanted]);

        AssertRefused("it needs Shown[Vase], which is outside the family", "caused Shown[Wanted]");
    }

    [Test]
    public void So_is_a_target_where_nobody_counts()
    {
        _d.Doing(_hit).Decreases(_hp[Three.ArgMin(u => _hp[u], u => _hp[u] > 0)], 1);

        AssertRefused("no value meets the condition of argmin(0: Hp(0) if Hp(0) > 0, 1: ", "Hit decreases Hp[argmin(");
    }

    [Test]
    public void An_index_out_of_range_is_no_error_where_the_law_does_not_apply()
    {
        _d.Doing(_hit).Sets(_hp[_x + 1], _hp[_x + 1] - 1).If(_x < 2);
        _d.Doing(_hit).Decreases(_x, 1).If(_x < 2 & _hp[_x + 1].Is(0) & _x > 0);
        var domain = _d.Build();
        var start = domain.State(_hp.Is(1), _x.Is(1));

        Assert.That(domain.Compile().Transitions(start, Decision.Of(_hit)).Single().Successor, Is.EqualTo(start.With(_hp[2].Is(0))));
        Assert.That(domain.Validate().ToString(), Does.Not.Contain("not apply"));
    }

    [Test]
    public void A_plain_index_out_of_range_and_a_selected_handle_outside_a_law_throw_at_once()
    {
        var board = _d.Fluent("Board", Three, Sort.Of("a", "b")).Inertial();
        IResolveConstraint Selected() => Throws.ArgumentException.With.Message.StartsWith("Hp[X] is indexed by an expression");

        Assert.That(() => board[_x, "c"], Throws.ArgumentException.With.Message.StartsWith("Board does not take c"));
        Assert.That(() => _hp[_x].Is(2), Throws.ArgumentException.With.Message.StartsWith("Hp[X] does not take 2: it takes 0 to 1"));
        Assert.That(_hp[Number.Of(1) + 1], Is.SameAs(_hp[2]));
        Assert.That(() => _hp[_x].Inertial(), Selected());
        Assert.That(() => new Agent(_d.Build().Solve(1)).Set(_hp[_x], 1), Selected());
    }

    [Test]
    public void An_indexed_head_has_the_restrictions_of_a_plain_one()
    {
        var (open, shown) = (_d.Fluent("Open", Three).Inertial(), _d.Derived("Shown", Three).Default(false));
        var heard = _d.Observation("Heard", 0, 2);

        Assert.That(() => _d.Doing(_hit).Causes(shown[_x]), Throws.ArgumentException.With.Message.Contain("is derived"));
        Assert.That(() => _d.Doing(_hit).Causes(open[heard]), Throws.ArgumentException.With.Message.Contain("no law can read it"));
        Assert.That(() => _d.Doing(_hit).Causes(open[_x] | open[0]), Throws.ArgumentException.With.Message.Contain("cannot be caused"));
        Assert.That(() => _d.Doing(_hit).Causes(_hp[_x].Is(_x)), Throws.ArgumentException.With.Message.Contain("Use Sets"));
        Assert.That(() => _d.Caused(open[_x.Next]), Throws.ArgumentException.With.Message.Contain("cannot read Next"));
        Assert.That(
            () => _d.Caused(open[new DomainBuilder().Number("Y", 0, 2)]), Throws.ArgumentException.With.Message.Contain("another domain"));
    }

    [Test]
    public void Three_indices_select_the_entry_of_a_table_and_the_member_of_a_family()
    {
        var (two, four) = (Sort.Between(-1, 0), Sort.Between(1, 4));
        var (y, z) = (_d.Number("Y", -1, 0).Inertial(), _d.Fluent("Z", Values.Of(four)).Inertial());
        var seen = _d.Derived("Seen", Three, two, four).Default(false);
        _d.Caused(seen[_x, y, z]);
        var items = new double[3, 2, 4];
        foreach (var (i, j, k) in Three.Cross(two, four))
            items[i, j + 1, k - 1] = Code(i, j, k);
        var (byFunction, byArray) = (LookupTable.Of("F", Three, two, four, Code), LookupTable.Of("A", items));

        foreach (var state in _d.Build().Compile().States)
        {
            var (i, j, k) = (state[_x], state[y], state.Get(z));
            Assert.That(seen.Where(one => state[one]), Is.EqualTo([seen[i, j, k]]));
            Assert.That(state.Satisfies(seen[_x, j, z] & byFunction[_x, y, z].Is(Code(i, j, k))));
            Assert.That(state.Satisfies(Amount.Abs(byArray[_x, y + 1, (Number)z - 1] - Code(i, j, k)) <= 0));
        }

        static int Code(int i, int j, int k) => (100 * i) + (10 * j) + k;
    }

    [Test]
    public void A_fluent_over_integers_takes_an_argument_and_is_compared_with_one()
    {
        var (floor, go) = (_d.Fluent("Floor", Values.Between(1, 3)).Inertial(), _d.Action("Go", Sort.Between(1, 4)));
        _d.Doing(go).Sets(floor, go.Argument());
        _d.Nonexecutable(go).If(floor.SameAs(go.Argument()));
        AssertRefused("Floor would be 4, which is not one of its values", "Go sets Floor to argument of Go");

        _d.Nonexecutable(go[4]);
        _d.Reward(1).After(go).After(go.Argument().SameAs((Number)floor + 1));
        var domain = _d.Build();
        var start = domain.State(_hp.Is(0), _x.Is(0), floor.Is(2));

        Assert.That(domain.Transitions(start, Decision.Of(go[2])), Is.Empty);
        Assert.That(domain.Transitions(start, Decision.Of(go[1])).Single().Successor.Get(floor), Is.EqualTo(1));
        Assert.That(domain.Compile().Solve(1).Decide(start), Is.EqualTo(Decision.Of(go[3])));
    }

    [Test]
    public void A_function_of_numbers_is_given_their_values_and_prints_by_its_name()
    {
        var (square, gap) = ((_x - 1).Map("Square", x => x * x), _x.Map("Gap", _hp[0] + 5, (x, hp) => x - hp));
        var code = _x.Map("Code", _hp, (x, hp) => (1000 * x) + (100 * hp[0]) + (10 * hp[1]) + hp[2]);
        var state = _d.Build().State(_x.Is(2), _hp[0].Is(1), _hp[1].Is(1), _hp[2].Is(0));

        Assert.That(state.Satisfies(square.Is(1) & gap.Is(-4) & code.Is(2110)));
        Assert.That(gap.ToString(), Is.EqualTo("Gap(X, Hp(0) + 5)"));
    }

    [Test]
    public void A_chain_takes_its_first_case_that_holds()
    {
        var number = Number.If(_x.Is(0), 7).ElseIf(2 / _x > 1, 8).Else(9);
        var amount = Amount.If(_x < 2, 0.5).ElseIf(_x < 1, 1.5).Else(_x);
        var good = Variable<Good>.If(_x.Is(0), Good.Rug).ElseIf(_x.Is(1), Good.Vase).Else(Good.Lamp);
        var domain = _d.Build();

        foreach (var (x, n, a, g) in new[] { (0, 7, 0.5, Good.Rug), (1, 8, 0.5, Good.Vase), (2, 9, 2, Good.Lamp) })
            Assert.That(domain.State(_hp.Is(0), _x.Is(x)).Satisfies(number.Is(n) & amount <= a & amount >= a & good.Is(g)), $"{x}");
    }

    [Test]
    public void Several_clauses_are_their_conjunction_and_a_family_starts_as_a_whole()
    {
        var open = _d.Fluent("Open", Three).Inertial();
        var start = _d.Build();
        var (chained, joined) = (new DomainBuilder(start), new DomainBuilder(start));
        chained.Doing(_hit).Causes(!open[0]).If(open[1]).If(_x > 0);
        joined.Doing(_hit).Causes(!open[0]).If(open[1] & _x > 0);
        chained.Initially(open);
        joined.Initially(Formula.All(open));

        Assert.That(chained.Build().Fingerprint, Is.EqualTo(joined.Build().Fingerprint));
    }

    [Test]
    public void A_selected_draw_has_its_own_distribution_and_only_it_need_be_defined()
    {
        var die = _d.Chance("Die", Three, i => Distribution.Uniform(0, 2 * i));
        var loot = _d.Chance("Loot", Three, i => Distribution.Of(((Good)i, 0.25), ((Good)((i + 1) % 3), 0.75)));
        var lands = _d.Chance("Lands", Three, i => 0.5 + (_x - i));
        _d.Reward(die[_x] + Number.If(loot[_x].Is(Good.Vase), 40, 0) + Number.If(lands[_x], 200, 0));
        var domain = _d.Build();
        var policy = domain.Compile().Solve(1);

        Assert.That(Three.Select(x => policy.Value(domain.State(_hp.Is(0), _x.Is(x)))), Is.EqualTo([100.0, 131, 112]).Within(1e-9));
    }

    [Test]
    public void An_index_may_say_whose_turn_it_is_and_whom_a_move_hits()
    {
        _d.OpponentDecides(_hp[_x].Is(0));
        _d.Doing(_hit).Increases(_hp[(_x + 1) % 3], 1);
        _d.Reward(Number.Sum(_hp.Select(hp => hp.Next)));
        var domain = _d.Build();
        var policy = domain.Solve(1);

        Assert.That(policy.Value(domain.State(_hp.Is(0), _x.Is(0))), Is.Zero);
        Assert.That(policy.Value(domain.State(_hp.Is(0), _x.Is(0)).With(_hp[0].Is(1))), Is.EqualTo(2));
    }

    [Test]
    public void An_action_can_be_selected_too()
    {
        var heal = _d.Action("Heal", Three);
        _d.Nonexecutable(heal).If(!heal[_x]);
        _d.Doing(heal[_x]).Increases(_hp[_x], 1);
        var domain = _d.Build();
        var start = domain.State(_hp.Is(0), _x.Is(1));

        Assert.That(domain.AvailableActions(start).Select(action => $"{action}"), Has.One.StartsWith("Heal"));
        Assert.That(domain.Transitions(start, Decision.Of(heal[1])).Single().Successor[_hp[1]], Is.EqualTo(1));
    }

    [Test]
    public void Objects_that_indices_treat_alike_are_symmetric_and_a_tie_break_parts_them()
    {
        var (d, good) = (new DomainBuilder(), Sort.Of<Good>());
        var (owned, wanted) = (d.Number("Owned", good, 0, 2).Inertial(), d.Fluent("Wanted", Values.Of(good)));
        var (next, buy, sell) = (d.Fluent("Next", good, Values.Of(good)).Inertial(), d.Action("Buy", good), d.Action("Sell"));
        d.Doing(buy).Increases(owned[buy.Argument()], 1);
        d.Nonexecutable(buy).If(owned[buy.Argument()].Is(2));
        d.Doing(sell).Decreases(owned[next[wanted]], 1);
        d.Nonexecutable(sell).If(owned[next[wanted]].Is(0));
        d.Sets(wanted, d.Chance("Customer", Distribution.Uniform(good)));
        d.Reward(owned[wanted]).After(sell).If(next[wanted].SameAs(wanted));
        var alike = d.Build();
        d.Reward(1).If(good.ArgMax(g => owned[g]).SameAs(wanted));

        foreach (var (domain, isSymmetric) in new[] { (alike, true), (d.Build(), false) })
        {
            var (whole, merged) = (domain.Compile(), domain.Compile(new() { UseSymmetry = true }));
            Assert.That(merged.Mdp.StateCount < whole.Mdp.StateCount / 5, Is.EqualTo(isSymmetric));
            Assert.That(merged.Solve(4).ExpectedValue, Is.EqualTo(whole.Solve(4).ExpectedValue).Within(1e-9));
        }
    }

    [Test]
    public void A_goal_is_found_and_its_policy_is_saved_for_just_these_indices()
    {
        _d.Doing(_hit).Decreases(_hp[_x], 1).If(_d.Chance("Lands", 0.5));
        _d.Doing(_d.Action("Turn")).Sets(_x, (_x + 1) % 3);
        _d.Reward(-1);
        _d.Initially(_hp.Is(1) & _x.Is(0));
        var (start, file) = (_d.Build(), new MemoryStream());

        Towards(_x).SolveGoal().Save(file);

        file.Position = 0;
        Assert.That(Policy.Load(Towards(_x), file).ExpectedValue, Is.EqualTo(-5).Within(1e-6));
        Assert.That(Towards(2 - _x).Fingerprint, Is.Not.EqualTo(Towards(_x).Fingerprint));

        Domain Towards(Number index)
        {
            var d = new DomainBuilder(start);
            d.Goal(_hp[index].Is(0) & _hp[(index + 2) % 3].Is(0));
            return d.Build();
        }
    }

    [Test]
    public void A_reward_for_a_goal_with_an_index_is_earned_once()
    {
        _d.Doing(_hit).Decreases(_hp[_x], 1);
        _d.Reward(-1);
        _d.Reward(10).If(_hp[_x].Is(0));
        _d.Goal(_hp[_x].Is(0));
        _d.Initially(_hp.Is(1) & _x.Is(1));

        Assert.That(_d.Build().SolveGoal().ExpectedValue, Is.EqualTo(9).Within(1e-6));
    }

    [Test]
    public void A_recursion_through_an_index_needs_a_cause_and_explains_itself_by_the_selected_member()
    {
        var linked = _d.Derived("Linked", Three).Default(false);
        _d.Caused(linked[0]).If(_hp[0].Is(1));
        _d.Caused(linked[2]).If(linked[_x]);
        var domain = _d.Build();

        Assert.That(domain.State(_hp.Is(1), _x.Is(2))[linked[2]], Is.False);
        Assert.That(
            domain.WhyValue(linked[2], domain.State(_hp.Is(1), _x.Is(0))).ToString(),
            Does.Contain("caused Linked(2) if Linked[X]").And.Contain("That needs Linked(0)").And.Not.Contain("needs Linked(1)"));
    }

    [Test]
    public void A_selected_observation_is_seen_and_a_selected_chance_is_learnt()
    {
        var (heard, rings) = (_d.Observation("Heard", Three).Default(false), _d.Chance("Rings", Three, 0.5));
        _d.Doing(_hit).Causes(heard[_x]).If(rings[_x]);
        _d.Initially(_hp.Is(0));
        var domain = _d.Build();
        var (learner, state) = (new ChanceLearner(domain).Unknown(rings[1]), domain.State(_hp.Is(0), _x.Is(1)));
        foreach (var isHeard in new[] { true, true, true, false })
            learner.Add(state, Decision.Of(_hit), state, heard[1].Is(isHeard));
        var agent = new BeliefAgent(domain.CompileHidden().Solve(1));
        agent.Did(Decision.Of(_hit));
        agent.Observe(heard[2], true);

        Assert.That(agent.Probability(_x.Is(2)), Is.EqualTo(1).Within(1e-12));
        Assert.That(learner.Estimate().Of(rings[1]).Probability, Is.EqualTo(0.75).Within(1e-6));
    }

    [Test]
    public void The_choice_of_a_target_grows_with_the_number_of_candidates_and_not_with_its_square()
    {
        var unit = Sort.Between(1, 1000);
        var far = _d.Number("Far", unit, 0, 9);
        var nodes = 0;

        far[unit.ArgMin(u => far[u], u => far[u] > 0)].Node.Fold<int>((_, _) => nodes++);

        Assert.That(nodes, Is.LessThan(12 * unit.Count));
    }

    private void AssertRefused(string reason, string law) =>
        Assert.That(() => _d.Build().Compile(), Throws.TypeOf<DomainException>().With.Message.Contain(reason).And.Message.Contain(law));
}
