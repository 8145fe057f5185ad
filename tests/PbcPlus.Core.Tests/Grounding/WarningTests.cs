namespace PbcPlus.Core.Tests;

public class WarningTests
{
    [TestCase("t(S) :- S = #sum { 1 : price(I,4) }.", "I is not in the tuple")]
    [TestCase("t(S) :- S = #sum+ { V : price(_,V) }.", "Equal amounts count once")]
    [TestCase("{a; b}. :- #sum { 1 : a; 1 : b } > 1.", "Equal amounts count once")]
    [TestCase("t(S) :- S = #sum { V,I : price(I,V) }.", null)]
    [TestCase("t(S) :- S = #sum { V : price(tea,V) }.", null)]
    [TestCase("t(S) :- S = #count { V : price(I,V) }.", null)]
    [TestCase("t(S) :- S = #sum { V,I : price(I,V), price(_,_) }.", null)]
    [TestCase("#defined b/0. a :- not b. #external c. d :- c.", null)]
    [TestCase("{a}. :~ a. [1]", "as clingo reads them")]
    [TestCase("#dialect plingo. {a}. :~ a. [1]", "as plingo reads them")]
    [TestCase("{a}. :~ a. [1@1]", null)]
    [TestCase("&random { c(1..3) }. &pr { c(1..3) } = \"0.33\".", "add up to 0.99")]
    [TestCase("{a}. &random { c(1..2) }. &pr { c(1) } = \"0.6\" :- a. &pr { c(2) } = \"0.6\" :- not a.", null)]
    public void A_likely_slip_gets_one_warning(string text, string warning)
    {
        var warnings = Programs.Ground("price(tea,4). price(bun,4).\n" + text).Warnings;
        Assert.That(warnings.Select(found => found.Reason), warning is null ? Is.Empty : Has.Exactly(1).Items.And.All.Contains(warning));
        Assert.That(warnings.Select(found => found.Location.Line), Is.All.EqualTo(2));
    }

    [TestCase("p(0). p(X+1) :- p(X).")]
    [TestCase("p(0). {p(X-2)} :- p(X).")]
    [TestCase("p(0,a). p(X+1,f(X)) :- p(X,_).")]
    [TestCase("f(a;b). h(F,0) :- f(F). off(a,5). h(F,X+1) :- h(F,X), f(F), not off(F,X+1).")]
    public void A_rule_that_counts_for_ever_is_stopped_long_before_the_limit(string text) => Assert.That(
        () => Programs.Ground(text, new GroundOptions { MaxAtoms = 200_000 }),
        Throws.TypeOf<ProgramLimitException>().With.Message.Contains("counts X on and on"));

    [TestCase("p(0). p(X+1) :- p(X), X < 70000.")]
    [TestCase("p(0). stop(70000). p(X+1) :- p(X), not stop(X).")]
    [TestCase("p(0). n(0..69999). p(X+1) :- p(X), n(X).")]
    public void A_long_count_that_ends_is_ground(string text) =>
        Assert.That(Programs.Ground(text).AtomsOf(new("p", 1)), Has.Count.EqualTo(70_001));
}
