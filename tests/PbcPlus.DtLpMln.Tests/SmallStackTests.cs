using PbcPlus.Core;
using PbcPlus.LpMln;

namespace PbcPlus.DtLpMln.Tests;

/// <summary>A game's worker thread may have a stack of 512 KB, and an overflow would end the process.</summary>
public class SmallStackTests
{
    [Test]
    public void Nested_text_gives_an_answer_or_meets_the_limit(
        [Values(
            "{d}. utility(1) :- d. p(<f(>1<)>).",
            "{d}. utility(1) :- d. p(<(>1<)>).",
            "{d}. utility(1) :- d. p(<f(1;>1<)>).",
            "{d}. utility(1) :- d. p(<|>1<|>).",
            "{d}. utility(1) :- d. p(<1+(>1<)>).",
            "n(1). utility(<1*(>X<)>) :- d, n(X).",
            "n(1). {d(<f(>1<)>)}. utility(1) :- d(<f(>X<)>), n(X), not d(<g(>_<)>).",
            "n(1). @log(<1*(>X<)>) p(<f(>X..2<)>) :- n(X). utility(1) :- d.",
            "0.5::a. utility(1) :- d, <(>a<)>.",
            "0.5::a. utility(1) :- d, <(a ; >a<)>.",
            "0.5::a. utility(1) :- d, <not (a, >a<)>.",
            "0.5::a. utility(1) :- d, <not >a<>.",
            "0.5::a(<f(>X<)>). utility(1) :- d, a(<f(>1<)>).",
            "0.5::a :- X is <1+(>1<)>. utility(1) :- d, a.",
            "0.5::a :- X is <abs(>1<)>. utility(1) :- d, a.")] string pattern,
        [Values(100, 120, 240, 495, 20_000)] int depth)
    {
        var text = System.Text.RegularExpressions.Regex.Replace(
            pattern, "<(.*?)>", part => string.Concat(Enumerable.Repeat(part.Groups[1].Value, depth)));
        var fault = OnSmallStack(() =>
        {
            var program = Problems.Parse(ProgramReader.Parse(text).ToString(), "d");
            program.Probabilities.WriteForClingo(TextWriter.Null);
            Assert.That(program.Decide().Utility.Value, Is.Positive);
        });

        Assert.That(fault, depth == 100 ? Is.Null : Is.Null.Or.TypeOf<ProgramLimitException>());
    }

    [Test]
    public void A_proposition_may_nest_to_any_depth(
        [Values(InferenceMethod.Exact, InferenceMethod.Enumeration, InferenceMethod.McAsp)] InferenceMethod method)
    {
        var (a, b) = (Proposition.Parse("a"), Proposition.Parse("b"));
        var nested = Enumerable.Range(0, 6000).Aggregate(a, (inner, level) => level % 2 == 0 ? !(!inner | !b) : inner | a);
        var fault = OnSmallStack(() =>
        {
            var program = LpMlnProgram.Prepare(ProgramReader.Parse("{a; b}.")).Given(nested);
            Assert.That(program.Probability(nested, new() { Method = method, Samples = 4, BurnIn = 1 }).Value, Is.EqualTo(1));
            Assert.That(WeightLearner.Learn(ProgramReader.Parse("@w a. {b}."), [nested, !nested]).Estimates[0].Value, Is.Zero.Within(1e-6));
        });

        Assert.That(fault, Is.Null);
    }

    [Test]
    public void A_long_chain_of_calls_is_followed() => Assert.That(
        OnSmallStack(() =>
        {
            var program = LpMlnProgram.Prepare(ProgramReader.Parse("0.5::up(0). up(T) :- T > 0, S is T-1, up(S). query(up(20000))."));
            Assert.That(program.Probability(program.Grounded.Queries[0]).Value, Is.EqualTo(0.5).Within(1e-12));
        }),
        Is.Null);

    private static Exception OnSmallStack(Action work)
    {
        Exception thrown = null;
        var thread = new Thread(
            () =>
            {
                try
                {
                    work();
                }
                catch (Exception fault)
                {
                    thrown = fault;
                }
            },
            512 * 1024);
        thread.Start();
        thread.Join();
        return thrown;
    }
}
