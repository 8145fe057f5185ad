using static PbcPlus.Core.Tests.Programs;

namespace PbcPlus.Core.Tests;

public class GrounderTests
{
    [TestCase("f. {b}. {a} :- f, b.", "f", "{b}", "{a} :- b")]
    [TestCase("{a;b}. :- a, b, not c.", "{a}", "{b}", ":- a, b")]
    [TestCase("{a;b;c}. :- not 1 {a;b;c} 1.", "{a}", "{b}", "{c}", ":- not a, not b, not c", ":- 2 {a, b, c}")]
    [TestCase("{a;b;c}. :- #count{1:a; 2:b; 3:c} != 1.", "{a}", "{b}", "{c}", ":- not a, not b, not c", ":- 2 {a, b, c}")]
    [TestCase("{a;b;c}. :- N = #sum{2:a; 3:b; 4:c}, N > 5.", "{a}", "{b}", "{c}", ":- 6 {a, b, c}")]
    [TestCase("f. 1 {a;b} 1 :- f.", "f", "{a}", "{b}", ":- not a, not b", ":- a, b")]
    [TestCase(
        "{g}. 1 {a;b;c} 1 :- g.", "{g}", "{a} :- g", "{b} :- g", "{c} :- g", ":- g, not a, not b, not c", ":- g, _", "_ :- 2 {a, b, c}")]
    [TestCase("a :- not b. b :- not c, d. d :- a, e. c :- a.", "a", "c")]
    [TestCase("f. 2 a :- f.", "f", "{a}")]
    [TestCase("{b}. 2 a :- b.", "{b}", "{a} :- b", "_ :- b, not a")]
    public void Ground_rules_are_plain_and_hold_no_facts(string text, params string[] rules) =>
        Assert.That(Rules(Ground(text)), Is.EquivalentTo(rules));

    [Test]
    public void A_sum_that_a_constraint_names_has_the_same_models_as_one_that_a_helper_names(
        [Values("<", "<=", ">", ">=", "!=", "=")] string comparison,
        [Values("N ? K", "K ? N", "N ? K, N > 0", "N ? 2*N-K", "N ? (1;K)", "N ? K..K+1")] string test)
    {
        const string Start = "{a(-2;1;3)}. 1 {k(-1..4)} 1. #show a/1. #show k/1.";
        const string Sum = "N = #sum { W : a(W) }";
        test = test.Replace("?", comparison);
        Assert.That(
            Programs.StableModels($"{Start} :- k(K), {Sum}, {test}."),
            Is.EqualTo(Programs.StableModels($"{Start} total(N) :- {Sum}. :- k(K), total(N), {test}.")));
    }

    [Test]
    public void One_program_grounds_under_different_constants()
    {
        var program = ProgramReader.Parse("#const m=5. step(0..m). #show.");
        int Steps(GroundOptions options) => Grounder.Ground(program, options).AtomsOf(new Predicate("step", 1)).Count;
        Assert.That(Steps(new() { Constants = { ["m"] = 0 } }), Is.EqualTo(1));
        Assert.That(Steps(new() { Constants = { ["m"] = 1 } }), Is.EqualTo(2));
        Assert.That(Steps(null), Is.EqualTo(6));
    }

    [Test]
    public void Atoms_know_their_names_and_rules_their_lines()
    {
        var program = Ground("f(1).\n{a(X)} :- f(X).\n:- a(1).");
        var (fact, chosen) = (program.Find(Symbol.Function("f", 1)).Value, program.Find(Symbol.Function("a", 1)).Value);
        Assert.That((program.IsFact(fact), program.IsFact(chosen)), Is.EqualTo((true, false)));
        Assert.That(program.SymbolOf(chosen).ToString(), Is.EqualTo("a(1)"));
        Assert.That(program.Find(Symbol.Function("a", 2)), Is.Null);
        Assert.That(Enumerable.Range(0, 3).Select(rule => program.LocationOf(rule).Line), Is.EqualTo(new[] { 1, 2, 3 }));
    }

    [Test]
    public void A_domain_declaration_binds_its_variable_in_every_rule() =>
        Assert.That(StableModels("d(1..2). #domain d(X). p(X). q(X) :- not r(X). r(1). #show q/1."), Is.EqualTo(new[] { "q(2)" }));

    [Test]
    public void Real_numbers_take_part_in_arithmetic_and_comparisons() => Assert.That(
        StableModels("v(0.5;1;1.0). u(X*3) :- v(X), X < 1. w(X) :- v(X), X >= 1, X <= 1. #show u/1. #show w/1."),
        Is.EqualTo(new[] { "u(1.5) w(1) w(1.0)" }));

    [TestCase("p(X).", 3, "X is unsafe: it stands only in the head")]
    [TestCase("q. p :- q, not r(Y).", 18, "Y is unsafe: it stands only under 'not'")]
    [TestCase("p(X) :- X < 3.", 3, "X is unsafe: it stands only in the head and in a comparison")]
    [TestCase("q(1). p :- q(X*X).", 14, "X is unsafe: it stands only in arithmetic")]
    [TestCase("p(Y) :- Y = X*X.", 13, "X is unsafe")]
    [TestCase("p(1..N).", 6, "N is unsafe: it stands only in the end of an interval")]
    [TestCase("p :- #count{X : q} > 1.", 13, "X is unsafe: it stands only in an element of an aggregate")]
    [TestCase("p :- #count{1 : q} > N.", 22, "N is unsafe: it stands only in the bound")]
    [TestCase("{p(X)}.", 4, "X is unsafe")]
    [TestCase("p(_).", 3, "_ is unsafe")]
    [TestCase("@log(P) a.", 6, "P is unsafe: it stands only in the weight")]
    [TestCase("@log(P) {a} 1.", 6, "P is unsafe")]
    [TestCase("p(2147483647+1).", 3, "Integer overflow")]
    [TestCase("n(65536). p(X*X) :- n(X).", 13, "Integer overflow")]
    [TestCase("p(2**31).", 3, "Integer overflow")]
    [TestCase("p(-2147483648/-1).", 3, "Integer overflow")]
    [TestCase("p(S) :- S = #sum{2147483647; 1}.", 1, "Integer overflow")]
    [TestCase("p :- #sum{0.5} > 0.", 1, "Real numbers in #sum")]
    [TestCase("@exp(100) a.", 1, "beyond ±1e15")]
    [TestCase("@log(-1) a.", 1, "@log(-1) is not a finite number")]
    [TestCase("@log(0/0) a.", 6, "not a finite number")]
    [TestCase("t(1). o(a,1). e(H) :- o(H,T) : t(T).", 17, "it stands in the head, and a conditional literal cannot give it a value")]
    [TestCase("o(a,1). e(H) :- #count { T : o(H,T) } > 0.", 11, "it stands in the head, and an aggregate cannot give it a value")]
    [TestCase("P::a(1..2).", 1, "P is unsafe: it stands only in a probability")]
    [TestCase(":~ . [W]", 7, "W is unsafe: it stands only in the cost")]
    [TestCase("1.5::a.", 1, "from 0 to 1")]
    [TestCase("0.7::a; 0.4::b.", 1, "add up to 1.1")]
    [TestCase("{a}. :~ a. [0.5]", 6, "Only plingo takes real numbers")]
    [TestCase("{a}. :~ a. [1@high]", 6, "The level high is not an integer")]
    [TestCase("#const n=1. [override] #const n=2. [override]", 24, "is already 1")]
    [TestCase("@log(p) a.", 6, "the constant p has no value")]
    [TestCase("#const a=b. #const b=f(a).", 1, "a is defined in terms of itself")]
    [TestCase("#const a=1. #const a=2.", 13, "a is already 1")]
    [TestCase("p(1..2) : q.", 1, "An interval or a pool before the colon")]
    public void A_fault_is_named_and_located(string text, int column, string reason)
    {
        var error = Assert.Throws<ProgramException>(() => Ground("\n" + text));
        Assert.That(error.Reason, Does.Contain(reason));
        Assert.That((error.Location.Line, error.Location.Column, error.Location.LineText), Is.EqualTo((2, column, text)));
    }

    [TestCase("step(0..1). p(I) :- stepp(I).", "No rule can derive stepp/1. The nearest name is step/1.")]
    [TestCase("step(0..1). p :- step(1,2).", "No rule can derive step/2. The nearest name is step/1.")]
    [TestCase("at(hall). :- at(hal).", "No rule can derive at(hal), since none gives the name hal. The nearest name is hall.")]
    [TestCase("seen(1). #show sean/1.", "No rule can derive sean/1. The nearest name is seen/1.")]
    [TestCase("p(m). q(X+1) :- p(X).", "X+1 is undefined, since m is not a number.")]
    [TestCase("n(0..5). p(1/(X/9)) :- n(X).", "1/(X/9) is undefined, since it divides by zero.")]
    [TestCase("q(a;1). p :- #sum{X : q(X)} = 1.", "#sum leaves out a")]
    public void What_looks_wrong_gets_one_warning(string text, string reason) =>
        Assert.That(Ground(text).Warnings.Select(warning => warning.Reason), Has.Exactly(1).Items.And.All.StartWith(reason));

    [TestCase("n(X+1) :- n(X).", "GroundOptions.MaxAtoms")]
    [TestCase("n(f(X)) :- n(X).", "nests deeper than 250 levels")]
    [TestCase("n((X,X)) :- n(X).", "A term has more than 1,000,000 parts")]
    [TestCase("n(X+Y+1) :- n(X), n(Y).", "GroundOptions.MaxSteps")]
    [TestCase("n(1..2000000000).", "GroundOptions.MaxAtoms")]
    [TestCase(":- X = 1..1000000000, X < 0.", "GroundOptions.MaxSteps")]
    [TestCase(":- #count{X : X = 1..1000000000} < 0.", "GroundOptions.MaxAtoms")]
    [TestCase("{a} :- X = 1..1000000000.", "GroundOptions.MaxLiterals")]
    [TestCase(
        "p((1;2;3;4;5;6;7;8),(1;2;3;4;5;6;7;8),(1;2;3;4;5;6;7;8),(1;2;3;4;5;6;7;8),(1;2;3;4;5;6;7;8),(1;2;3;4;5;6;7;8)).",
        "The pools of this rule combine")]
    public void Runaway_grounding_stops_at_a_limit_and_names_the_rule(string rule, string limit)
    {
        var options = new GroundOptions { MaxAtoms = 10_000, MaxLiterals = 10_000, MaxSteps = 500_000 };
        var error = Assert.Throws<ProgramLimitException>(() => Ground("n(0).\n" + rule, options));
        var option = limit.StartsWith("GroundOptions.", StringComparison.Ordinal) ? limit : null;
        Assert.That((error.Option, error.Location.LineText), Is.EqualTo((option, rule)));
        Assert.That(error.Reason, Does.Contain(limit.Split('.')[^1]));
    }

    [Test]
    public void Grounding_can_be_cancelled() => Assert.Throws<OperationCanceledException>(
        () => Grounder.Ground(ProgramReader.Parse("n(0). n(X+1) :- n(X)."), null, new CancellationToken(canceled: true)));

    /// <summary>Steps are counted, not timed: each program has about 5,000 ground rules, and quadratic work would pass the limit.</summary>
    [TestCase("r(0). r(Y) :- r(X), e(X,Y).")]
    [TestCase("r(0). r(Y) :- e(X,Y), e(W,X), r(W), r(X). r(1).")]
    [TestCase("s(at(0,x)). s(at(Y,Z)) :- e(X,Y), s(at(X,Z)). r(X) :- e(_,X), s(at(X,Z)).")]
    [TestCase("r(0). r(Y) :- e(_,Y), 1 { r(X) : e(X,Y) }.")]
    [TestCase("r(0). r(Y) :- e(_,Y), r(X) : e(X,Y).")]
    [TestCase("r(Y) :- e(_,Y), Y = #max { Z : e(_,Z) }.")]
    public void Work_grows_with_the_ground_program(string rules)
    {
        var program = Ground("e(X,X+1) :- X = 0..4999. " + rules, new GroundOptions { MaxSteps = 200_000 });
        Assert.That(program.IsFact(program.Find(Symbol.Function("r", 5000)).Value));
    }

    [Test]
    public void Long_programs_without_variables_take_linear_work_and_little_stack()
    {
        var numbers = Enumerable.Range(0, 5000).ToList();
        var text = "p(0). q0. p(-1) :- goal. #const c5000=7. c(c0). " +
            string.Concat(numbers.Select(i => $"p({i + 1}) :- p({i}). q{i + 1} :- q{i}. #const c{i}=c{i + 1}. ")) +
            $"goal :- q5000, c(7), {string.Join(", ", numbers.Select(i => $"p({i})"))}. #show goal/0.";
        Assert.That(StableModels(Ground(text, new GroundOptions { MaxSteps = 3_000_000 })), Is.EqualTo(new[] { "goal" }));
    }
}
