using static PbcPlus.Core.Tests.Programs;

namespace PbcPlus.Core.Tests;

public class SlipTests
{
    private const string Shop = "cost(a,6; b,6; c,0; d,0). ";

    [TestCase("item(1..n).")]
    [TestCase("item(0..n-1).")]
    [TestCase("size(n). item(1..N) :- size(N).")]
    [TestCase("p(1). q(X*n) :- p(X).")]
    [TestCase("p(1). q(X) :- p(X), X < n.")]
    [TestCase("{ a; b } n.")]
    [TestCase("{a}. :- #sum { n : a; 2 : a } > 3.")]
    public void A_constant_without_a_value_is_refused_where_a_number_is_needed(string text)
    {
        Assert.That(() => Ground(text), Throws.TypeOf<ProgramException>().With.Message.Contains("the constant n has no value"));
        Assert.That(() => Ground(text, new() { Constants = { ["n"] = 2 } }), Throws.Nothing);
    }

    [TestCase("{ buy(a;b) }. utility(-C) :- buy(X), cost(X,C).", "utility(-C, X)")]
    [TestCase("utility(C) :- cost(_,C).", "equal atoms count once")]
    [TestCase("{ buy(a;b) }. utility(A,fee) :- buy(X), cost(X,C), A = -C.", "equal atoms count once")]
    [TestCase("{ late }. utility(-C) :- cost(a,C). utility(-6) :- late.", "utility(-6)")]
    [TestCase("fee(a,6). utility(C,X) :- cost(X,C). utility(C,X) :- fee(X,C).", "utility(6,a)")]
    [TestCase("t(S) :- S = #sum { C : cost(X,C) }.", "X is not in the tuple")]
    [TestCase("{ buy(a;b) }. :- #sum { C,fee : buy(X), cost(X,C) } > 9.", "X is not in the tuple")]
    [TestCase("t(S) :- S = #sum { X,C : cost(X,C) }.", "Put the amount first")]
    [TestCase("item(1..2.5).", "2.5 is not one")]
    [TestCase("n(4). P::a(1..2) :- n(N), P = 1/N.", "1/N divides integers")]
    [TestCase("p(1/4). @log(P/(1-P)) a :- p(P).", "1/4 divides integers")]
    [TestCase("&random { c(1..2) }. &pr { c(3) } = \"0.5\".", "No &random rule can select c(3)")]
    [TestCase("&random(r) { c(1..2) }. &pr(s) { c(1) } = \"0.5\".", "No &random rule named s")]
    [TestCase("&random { c(1..2) }. &pr { c(1..2) } = \"0.6\".", "add up to 1.2")]
    [TestCase("{a}. &random { c(1..2) }. &pr { c(1) } = \"0.6\". &pr { c(2) } = \"0.3\" :- a.", "add up to 0.9")]
    [TestCase("{a}. :~ a. [1] &query(a).", "#dialect plingo")]
    [TestCase("{a}. wet <- a.", "Write ':-'")]
    [TestCase("0.4::rain :- true.", "built into Prolog")]
    [TestCase("1.0 up(1..2). &evidence(up(3), false).", "never has 3")]
    [TestCase("1.0 wet. evidence(wte, true).", "The nearest name is wet/0")]
    [TestCase("1.0 wet. evidence(wet, ture).", "ProbLog's directives are")]
    [TestCase("1.0 wet. evidence(wet). seen :- evidence(wet).", "write &evidence")]
    public void A_plain_slip_is_refused(string text, string reason) =>
        Assert.That(() => Ground(Shop + text), Throws.TypeOf<ProgramException>().With.Message.Contains(reason));

    [TestCase("{ buy(a;b) }. utility(10) :- buy(X).")]
    [TestCase("{ buy(a;b) }. utility(-C,X) :- buy(X), cost(X,C).")]
    [TestCase("1 { buy(a;b) } 1. utility(-C) :- buy(X), cost(X,C).")]
    [TestCase("{ buy(c;d) }. utility(-C) :- buy(X), cost(X,C).")]
    [TestCase("{ sold(a,1..2) }. utility(C,X) :- sold(X,_), cost(X,C).")]
    [TestCase("{ sold(a); lent(a) }. utility(C,X) :- sold(X), cost(X,C). utility(C,X) :- lent(X), cost(X,C).")]
    [TestCase("utility(C) :- cost(X,C). dear :- utility(6).")]
    [TestCase("1 { buy(a;b) } 1. :- #sum { C : buy(X), cost(X,C) } > 9.")]
    [TestCase("p(a;c). q(X) :- p(X), X < b.")]
    [TestCase("n(1..4). 0.5::half(X/2) :- n(X).")]
    [TestCase("evidence(knife). query(1). guilty :- evidence(knife).")]
    public void What_only_looks_like_one_is_ground_without_a_word(string text) => Assert.That(Ground(Shop + text).Warnings, Is.Empty);

    [TestCase("#heuristic tea. [1,true]")]
    [TestCase("#const k=2. #heuristic drink(X) : cup(X), not tea. [X*k@2,level]")]
    [TestCase("#project tea/0. #project drink(X) : cup(X).")]
    public void A_hint_to_the_solver_changes_no_model(string hint)
    {
        var program = ProgramReader.Parse($"1 {{ tea; coffee }} 2. {hint} #show tea/0. #show coffee/0.");
        Assert.That(StableModels(program.ToString()), Is.EqualTo(new[] { "coffee", "coffee tea", "tea" }));
    }
}
