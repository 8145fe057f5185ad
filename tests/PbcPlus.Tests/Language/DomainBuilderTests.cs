using RobotAndBlocks;

namespace PbcPlus.Tests;

public class DomainBuilderTests
{
    private DomainBuilder _d;
    private Fluent _open;
    private DomainAction _push;

    [SetUp]
    public void Declare()
    {
        _d = new DomainBuilder();
        (_open, _push) = (_d.Fluent("Open").Inertial(), _d.Action("Push"));
    }

    [Test]
    public void States_and_decisions_compare_by_value()
    {
        var domain = _d.Build();
        var actions = domain.Compile().Actions;

        bool[] holds =
        [
            actions[0] == Decision.Nothing, actions[1] == _push, actions[0] != _push, actions[0] != null,
            domain.State(_open) == domain.State().With(_open), domain.State(_open) != domain.State(), domain.State() != _d.Build().State(),
        ];
        Assert.That(holds, Is.All.True);
    }

    [Test]
    public void A_sequence_is_not_taken_for_one_value()
    {
        List<int> levels = [1, 2, 3];

        Assert.That(Refusal(() => Sort.Of(levels)), Does.Contain("Use From"));
        Assert.That(Refusal(() => Values.Of(levels)), Does.Contain("Use From"));
        Assert.That(_d.Fluent("Level", Values.From(levels)).Values, Is.EqualTo(levels));
        Assert.That(Sort.Of("word"), Has.Count.EqualTo(1));
    }

    [Test]
    public void A_law_cannot_go_astray_through_the_handle_of_a_built_fluent()
    {
        var lit = _d.Derived("Lit", Sort.Between(1, 2));
        var extended = new DomainBuilder(_d.Build());

        Assert.That(() => lit.Default(false), Throws.InvalidOperationException.With.Message.StartsWith("Lit(1) is already part of"));
        Assert.That(() => _open.Inertial(), Throws.InvalidOperationException);
        extended.Default(Formula.All(lit));
        Assert.That(extended.Build().State()[lit[2]], Is.True);
    }

    [Test]
    public void Inertia_and_a_default_are_told_that_they_compete()
    {
        _open.Default(false);

        Assert.That(() => _d.Build().Compile(), Throws.TypeOf<DomainException>().With.Message.Contains("neither gives way"));
    }

    [Test]
    public void An_effect_that_leaves_a_choice_is_told_that_no_chance_decides_it()
    {
        var level = _d.Fluent("Level", Values.Between(0, 2)).Inertial();
        _d.Doing(_push).Causes(level.Is(1) | level.Is(2));

        Assert.That(() => _d.Build().Compile(), Throws.TypeOf<DomainException>().With.Message.Contains("no chance constant decides Level"));
    }

    [Test]
    public void An_unfinished_law_is_rejected_with_its_place()
    {
        _d.Doing(_push);

        Assert.That(Assert.Throws<DomainException>(() => _d.Build()).Message,
            Does.Match(@"unfinished.*\n  DomainBuilderTests\.cs:\d+  Doing\(Push\)"));
    }

    [Test]
    public void A_law_that_pBC_does_not_allow_throws_at_once_and_leaves_no_trace()
    {
        var (lit, coin, first) = (_d.Derived("Lit").Default(false), _d.Chance("Coin", 0.5), _d.InitialChance("First", 0.5));
        var foreign = new DomainBuilder().Fluent("Other");
        var before = _d.Build().ToString();

        Assert.That(Refusal(() => _d.Doing(_push).Causes(lit)), Does.StartWith("Lit is derived"));
        Assert.That(Refusal(() => _d.Caused(lit).After(_push)), Does.StartWith("Lit is derived"));
        Assert.That(Refusal(() => _d.Inertial(lit)), Does.StartWith("Lit is derived"));
        Assert.That(Refusal(() => new DomainBuilder().Derived("Lit").Inertial()), Does.StartWith("Lit is derived"));
        Assert.That(Refusal(() => _d.Reward(1).After(coin & first)), Does.StartWith("First is drawn only for the initial state"));
        Assert.That(Refusal(() => _d.Initially(_open).If(coin)), Does.StartWith("Coin belongs to a step"));
        Assert.That(Refusal(() => _d.Initially(_open).If(_push)), Does.StartWith("Push belongs to a step"));
        Assert.That(Refusal(() => _d.Doing(_push).Causes(_open).If(first)), Does.StartWith("First is drawn only for the initial state"));
        Assert.That(Refusal(() => _d.Caused(Formula.AtLeast(1, _open))), Does.StartWith("A count cannot be caused"));
        Assert.That(Refusal(() => _d.Caused(_open).If(foreign)), Does.StartWith("Other was declared for another domain"));
        Assert.That(_d.Build().ToString(), Is.EqualTo(before));
    }

    [Test]
    public void Bad_declarations_and_arguments_are_refused_in_the_callers_terms()
    {
        var at = _d.Fluent("At", Sort.Of("a", "b"), Values.Between(1, 3));

        Assert.That(Refusal(() => _d.Fluent("Open")), Does.Contain("already has a constant named Open"));
        Assert.That(Refusal(() => _ = at["c"]), Does.StartWith("At does not take c here: it takes {a, b}."));
        Assert.That(Refusal(() => at["a"].Is(4)), Does.StartWith("At does not take 4"));
        Assert.That(Refusal(() => Sort.Of(1, 1)), Does.StartWith("1 stands twice"));
        Assert.That(Refusal(() => _d.Chance("Coin", 1.5)), Does.StartWith("The probability of Coin must be between 0 and 1."));
        Assert.That(Refusal(() => _d.Chance("Coin", double.NaN)), Does.StartWith("The probability of Coin"));
        Assert.That(Refusal(() => Distribution.Of(("x", 0.5), ("y", 0.4))), Does.Contain("sum to 0.9"));
        Assert.That(Refusal(() => _d.Reward(double.NegativeInfinity)), Does.StartWith("A reward must be finite"));
    }

    [Test]
    public void Not_on_a_Boolean_constant_is_its_value_false_whatever_the_static_type()
    {
        Formula general = _open;

        Assert.That(new[] { !general, !_open, !(_open & _open), Formula.Not(_open), !_push }.Select(formula => formula.ToString()),
            Is.EqualTo(new[] { "~Open", "~Open", "not (Open & Open)", "not Open", "~Push" }));
    }

    [Test]
    public void A_built_domain_does_not_change_with_its_builder()
    {
        var reward = _d.Reward(1);
        var earlier = _d.Build();
        reward.After(_push);
        _d.Reward(5);

        Assert.That(earlier.Compile().Solve(horizon: 1).ActionValues(earlier.State()).Values, Is.EqualTo(new[] { 1, 1 }));
    }

    [Test]
    public void Equal_rewards_from_different_laws_add_up_and_ties_go_to_the_first_action()
    {
        var pull = _d.Action("Pull");
        foreach (var action in new[] { pull, pull, _push, _push })
            _d.Reward(2).After(action);
        var domain = _d.Build();
        var policy = domain.Compile().Solve(horizon: 2, discount: 0.5);

        Assert.That(policy.Value(domain.State()), Is.EqualTo(6));
        Assert.That(policy.Decide(domain.State()).Is(_push));
    }

    [Test]
    public void Several_actions_can_be_done_at_once_and_come_back_in_the_callers_types()
    {
        var paint = _d.Action("Paint", Sort.Of(new Wall("north"), new Wall("south")), Sort.Of<Room>(), Sort.Between(1, 2));
        _d.MaxConcurrentActions = 2;
        _d.Reward(1).After(_push & paint[new Wall("south"), Room.R1, 2]);
        var model = _d.Build().Compile();
        var best = model.Solve(horizon: 1).Decide(model.States[0]);

        Assert.That(model.Actions, Has.Count.EqualTo(1 + 9 + 36));
        Assert.That(best.Is(_push) && best.Is(paint, out var wall, out var room, out var coats)
            && (wall.Side, room, coats) == ("south", Room.R1, 2));
    }

    [Test]
    public void A_formula_of_any_depth_compiles()
    {
        FluentFormula deep = _open;
        for (var i = 0; i < 20_000; i++)
            deep = Formula.Not(deep & Formula.True | Formula.False) | (i % 2 == 0 ? Formula.False : _open & !_open);
        _d.Reward(1).If(deep);
        var model = _d.Build().Compile();

        Assert.That(model.States.Select(state => model.Solve(horizon: 1).Value(state)), Is.EqualTo(new[] { 0, 1 }));
    }

    [Test]
    public void Facts_that_describe_no_state_are_refused_with_the_reason()
    {
        var world = new BlocksWorld(2);

        Assert.That(Refusal(() => world.Domain.State()), Does.StartWith("Say which value At(b1) has."));
        Assert.That(Refusal(() => world.Start.With(world.Done | !world.Done)),
            Does.StartWith("Done | ~Done does not give one fluent one value."));
        Assert.That(Refusal(() => world.Start.With(world.Done)),
            Does.Contain("is not a state: from its regular fluents, the static laws give ~Done."));
        Assert.That(Refusal(() => world.Start.With(world.On["b1", "b1"])),
            Does.Contain("constraint ~Above(b1, b1)").And.Contain("caused Above(b1, b1) if On(b1, b1)"));
        Assert.That(Refusal(() => world.Start.With(world.On["b1", "b2"], world.At["b2"].Is(Room.R2))),
            Does.Contain("caused At(b1)=R2 if On(b1, b2) & At(b2)=R2"));
        Assert.That(Refusal(() => world.Start.With(_open)), Does.StartWith("Open is not a constant of this domain."));
        Assert.That(Refusal(() => _d.Build().Compile().Solve(1).Decide(world.Start)), Does.Contain("is a state of another domain"));
    }

    [Test]
    public void An_unreachable_state_has_no_decision()
    {
        _d.Initially(!_open);
        var model = _d.Build().Compile(new CompileOptions { ReachableOnly = true });

        Assert.That(model.IndexOf(model.Domain.State(_open)), Is.EqualTo(-1));
        Assert.That(Refusal(() => model.Solve(1).Decide(model.Domain.State(_open))),
            Does.StartWith("The policy does not know {Open}: only reachable states"));
    }

    [Test]
    public void A_domain_with_no_fluent_has_one_state()
    {
        var d = new DomainBuilder();
        d.Reward(3).After(d.Action("Work"));

        Assert.That(d.Build().Compile().Solve(horizon: 2).ExpectedValue, Is.EqualTo(6));
    }

    private static string Refusal(Action call) => Assert.Catch<ArgumentException>(() => call()).Message;

    private sealed record Wall(string Side);
}
