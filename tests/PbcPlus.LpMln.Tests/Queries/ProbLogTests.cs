using System.Text.RegularExpressions;
using PbcPlus.Core;
using static PbcPlus.LpMln.Tests.LpMlnProgramTests;

namespace PbcPlus.LpMln.Tests;

public class ProbLogTests
{
    private const string Weather = "0.5::sun(0). 0.6::sun(T) :- T > 0, S is T-1, sun(S). 0.2::sun(T) :- T > 0, S is T-1, \\+sun(S).";

    private static readonly (string Text, double Expected)[] Programs =
    [
        ("0.4::rain. 0.2::wet. wet <- rain. query(wet).", 0.52),
        ("day(1). day(2). 0.5::wet(0). 0.8::wet(D) <- day(D), P is D-1, wet(P). query(wet(2)).", 0.32),
        ("/* weather */ 0.4::fog. /* a /* b\n*/ query(fog).", 0.4),
        ("0.4::fog.\n%**** seen\nevidence(fog,true).\n% end ****%\nquery(fog).", 1),
        ("0.4::rain :- true. rain :- fail. query(rain).", 0.4),
        ("0.5::load(7). heavy :- load(K), K/2 > 3. query(heavy).", 0.5),
        ("0.3::litres(2). full :- litres(L), L =:= 2.0. query(full).", 0.3),
        ("n(3). 0.4::big :- n(N), 2^N > 7. query(big).", 0.4),
        ("n(4). P::a :- n(N), P = 1/N. query(a).", 0.25),
        ("n(4). P::a :- n(N), P is 1 - 1/N. query(a).", 0.75),
        (".5::a :- X is -7 // 2, X = -4, Y is -7 mod 2, Y = 1, 0.3 is 0.1+0.2, Z is 4/2, Z \\== 2, -4 is -2**2. query(a).", 0.5),
        ("owns(ann,cat). 0.4::fed(P) :- owns(P,_pet). query(fed(ann)).", 0.4),
        ("0.4::likes('Ann Lee', 'tea'). a :- likes(_, tea). query(a).", 0.4),
        ("0.5::hit :- between(1,3,_). query(hit).", 0.875),
        ("road(a,b). loop :- road(X,X). query(loop).", 0),
        ("0.3::a. query(\\+a).", 0.7),
        ("0.5::a. 0.5::b. c :- a ; b. evidence(c). evidence(\\+a). query(b).", 1),
        ("0.5::a. 0.5::b. 0.5::c :- a ; b. query(c).", 0.375),
        ("0.5::a(1). 0.5::b(1). c :- \\+ (a(X), b(X)), not(b(2)). query(c).", 0.75),
        ("0.4::fog. evidence(fog,true). strong :- evidence(knife). evidence(knife). knife. query(fog).", 1),
        ("n(1). n(2). 0.5::up(X) :- n(X). all :- up(1), up(2). evidence(up(X)) :- n(X). query(all).", 1),
        ("0.2::spark. 0.5::damp. fire :- spark. 0.3::\\+fire :- damp. query(fire).", 0.17),
        ("0.5::heads(C). pair :- heads(left), heads(right). query(pair).", 0.25),
        ("0.5::a(X); 0.5::b(X). both :- a(1), b(1). query(both).", 0),
        ("fact(0,1). fact(N,F) :- N > 0, M is N-1, fact(M,G), F is N*G. P::a :- fact(4,F), P is 6/F. query(a).", 0.25),
        (Weather + " query(sun(2)).", 0.36),
    ];

    [Test]
    public void A_program_has_its_meaning_in_ProbLog_under_any_name(
        [ValueSource(nameof(Programs))] (string Text, double Expected) known, [Values("a.pl", "a.plp", "a.lpmln")] string name)
    {
        var read = ProgramReader.Parse(known.Text, name);
        foreach (var program in new[] { read, ProgramReader.Parse(read.ToString()) }.Select(source => LpMlnProgram.Prepare(source)))
        {
            Assert.That(program.Probability(program.Grounded.Queries.Single()).Value, Is.EqualTo(known.Expected).Within(1e-12));
            Assert.That(program.Warnings, Is.Empty);
        }
    }

    [TestCase("0.4::road(1-2). 0.5::road(2-3).", "keeps it as a term")]
    [TestCase("0.5::p(1). q(X+1) :- p(X). query(q(2)).", "keeps it as a term")]
    [TestCase("0.2::p(box). f(X) :- X == box. f(X) :- p(X). ready :- f(Y).", "Y has no value here")]
    [TestCase("0.5::a(1). b(1). b(2). c :- \\+a(X), b(X).", "X has no value here")]
    [TestCase("0.5::a(1). c :- \\+ X \\== 1, a(X).", "X has no value here")]
    [TestCase("0.5::heads(C). query(heads(_)).", "has no value here")]
    [TestCase("0.4::fog. 0.5::ice. evidence(ice,true) :- fog.", "cannot be left to chance")]
    [TestCase("0.5::up(1). 0.5::up(2). evidence(up(_),true).", "some instance or all")]
    [TestCase("0.5::a. 0.9::evidence(a).", "with no weight")]
    [TestCase("0.5::a. b :- a, \\+c. c :- \\+b.", "its own negation")]
    [TestCase("0.5::rain. wet :- rian. query(wet).", "The nearest name is rain/0")]
    [TestCase("0.5::a(X) :- member(X, [1,2]).", "lists are not supported")]
    [TestCase("0.5::a(1). b(L) :- findall(X, a(X), L).", "findall/3 is not supported")]
    [TestCase(":- use_module(library(lists)). 0.5::a.", "a directive")]
    [TestCase("0.5::a. b :- a, !.", "cut")]
    [TestCase("0.5::a. b :- (a -> true ; fail).", "if-then-else")]
    [TestCase("?::a.", "DTProbLog")]
    [TestCase("0.5::a :- X is 2*3^2.", "Add parentheses")]
    [TestCase("0.5::a :- X is 1/0.", "no finite value")]
    [TestCase("n(b). 0.5::a :- n(X), X > 1.", "b is not one")]
    public void What_is_not_followed_is_refused_in_its_place(string text, string reason)
    {
        var error = Assert.Throws<ProgramException>(() => Prepare(text));
        Assert.That(error.Reason, Does.Contain(reason));
        Assert.That(error.Location.Column, Is.Positive);
    }

    [TestCase("n(1..7). 0.5::a :- n(K), K/2 > 3.", 0)]
    [TestCase("#dialect clingo. n(7). 0.5::a :- n(K), K/2 > 3.", 0)]
    [TestCase("%*\n0.5::a.\n*%\n0.5::a.", 0.5)]
    [TestCase("%* first *% 0.5::a.", 0.5)]
    [TestCase("0.5::wet(0). day(0). wet(D+1) :- wet(D), day(D). a :- wet(1).", 0.5)]
    [TestCase("0.5::a. :- not a.", 1)]
    [TestCase("0.5::b. -b :- not b. a :- -b.", 0.5)]
    [TestCase("0.5::b. a :- b, not c. c :- not a.", 1.0 / 3)]
    [TestCase("0.3::l(1..2). a :- l(L), L =:= 2.0.", 0.3)]
    [TestCase("@log(0.3/0.7) a. @log(0.4/0.6) b. c :- a. c :- b. evidence(c,true). query(a).", 0.3 / 0.58)]
    [TestCase("@log(1) a. @log(1) b. :- not a, not b. evidence(\\+b).", 1)]
    [TestCase("0.5::b. a :- &problog(\"0.7\"), b.", 7.0 / 17)]
    public void A_text_with_the_syntax_of_clingo_keeps_its_meaning(string text, double expected)
    {
        foreach (var program in new[] { Prepare(text), Prepare(ProgramReader.Parse(text).ToString()) })
            Assert.That(program.Probability(Symbol.Function("a")).Value, Is.EqualTo(expected).Within(1e-12));
    }

    [Test]
    public void The_name_makes_a_file_ProbLog_unless_it_is_all_in_the_language_of_clingo()
    {
        Assert.That(() => ProgramReader.Parse("0.5::a(1..2).", "a.pl"), Throws.Exception.With.Message.Contains("between(Low, High, X)"));
        Assert.That(LpMlnProgram.Prepare(ProgramReader.Parse("{ a(1..2) }.", "a.pl")).Models(), Has.Count.EqualTo(4));
        Assert.That($"{LpMlnProgram.Prepare(ProgramReader.Parse("a :- 7/2 > 3.", "a.pl")).Models().Single()}", Is.EqualTo("a"));
    }

    [Test]
    public void Queries_and_evidence_from_outside_reach_atoms_that_the_program_never_calls()
    {
        var program = Prepare(Weather);
        Assert.That(program.Marginals("sun").Keys, Is.EqualTo(new[] { Symbol.Function("sun", 0) }));
        Assert.That(
            program.Given(Proposition.Parse("sun(1)")).Probability(Symbol.Function("sun", 3)).Value, Is.EqualTo(0.44).Within(1e-12));
        Assert.That(() => program.Probability(Proposition.Parse("sun(T), T > 4")), Throws.Exception.With.Message.Contains("Write out"));
    }

    [TestCase("not wet(lwan)", "The nearest name is lawn")]
    [TestCase("not on(table,b1)", "never has table in argument 1")]
    [TestCase("not on(b9,_)", "never has b9")]
    [TestCase("not broken(3)", "never has 3")]
    [TestCase("not broken(1)", null)]
    [TestCase("not on(b1,_)", null)]
    public void Evidence_on_an_unknown_atom_is_refused_but_not_on_one_that_is_merely_false(string evidence, string reason)
    {
        var program = Prepare("1.0 wet(lawn). 1.0 on(b1,table). part(1..2). new(1). 1.0 broken(X) :- part(X), not new(X).");
        Assert.That(
            () => program.Given(Proposition.Parse(evidence)),
            reason is null ? Throws.Nothing : Throws.Exception.With.Message.Contains(reason));
    }

    [Test]
    public void The_translation_for_clingo_keeps_the_evidence_in_a_file()
    {
        using var text = new StringWriter();
        Prepare("1.0 a. evidence(a,false).").WriteForClingo(text);
        Assert.That(text.ToString(), Does.Contain(":- a.").And.Not.Contain("evidence"));
    }

    [TestCase("t(_)::sky(sun); t(_)::sky(fog); t(0.1)::sky(hail).", "sky(sun)|sky(sun)|sky(sun)|sky(fog)|sky(hail)", "0.6 0.2 0.2")]
    [TestCase("t(_)::a; 0.5::b; t(_)::c. % kept", "a|a|a|c|b", "0.375 0.125")]
    [TestCase("t(_)::a; t(_)::b; t(_)::c.", "a|c|c|c", "0.25 0.0 0.75")]
    [TestCase("t(_)::heads(C).", "heads(1)|heads(2)|heads(7)|\\+heads(1)", "0.75")]
    [TestCase("0.5::b. t(_)::a :- b.", "a|\\+a|\\+a|\\+a|\\+a", "0.4")]
    [TestCase("t(_)::up(1..2). % kept", "up(1)|up(2)|up(2)|\\+up(1)", "0.75")]
    public void A_marked_probability_is_learnt_and_written_in_its_place(string text, string seen, string expected)
    {
        var examples = WeightExamples.Parse(string.Concat(seen.Split('|').Select(atom => $"evidence({atom}).\n---\n")));
        var report = WeightLearner.Learn(ProgramReader.Parse(text), examples);

        var numbers = new Queue<string>(expected.Split(' '));
        Assert.That(report.Estimates.Select(estimate => estimate.Probability), Is.EqualTo(numbers.Select(Number)).Within(1e-8));
        Assert.That(report.Text.TrimEnd(), Is.EqualTo(Regex.Replace(text, @"t\(.*?\)", _ => numbers.Dequeue())));
        Assert.That(report.Warnings, Is.Empty);
        Assert.That(LpMlnProgram.Prepare(report.Program).Probability(examples[0]).Value, Is.Positive);

        static double Number(string number) => double.Parse(number, System.Globalization.CultureInfo.InvariantCulture);
    }

    [Test]
    public void Each_head_has_the_standard_error_of_its_own_count()
    {
        var examples = "aaaaabbbcc".Select(name => Proposition.Of(Symbol.Function($"{name}")));
        var estimates = WeightLearner.Learn(ProgramReader.Parse("t(_)::a; t(_)::b; t(_)::c."), examples).Estimates;
        Assert.That(
            estimates.Select(estimate => estimate.StandardError),
            Is.EqualTo(new[] { 0.5, 0.3, 0.2 }.Select(share => 1 / Math.Sqrt(10 * share * (1 - share)))).Within(1e-6));
    }

    [Test]
    public void Random_programs_get_the_answer_of_running_them_as_Prolog_or_are_refused()
    {
        var (answered, seeds) = (0, Seeds.AtLeast(1500));
        for (var seed = 0; seed < seeds; seed++)
        {
            var random = new RandomPrologProgram(seed);
            double actual;
            try
            {
                var program = Prepare(random.Text);
                actual = program.Probability(program.Grounded.Queries.Single()).Value;
            }
            catch (ProgramException refusal) when (refusal.Reason.Contains("has no value here", StringComparison.Ordinal))
            {
                continue;
            }

            Assert.That(actual, Is.EqualTo(random.Probability()).Within(1e-12), random.Text);
            answered += actual is > 0 and < 1 ? 1 : 0;
        }

        Assert.That(answered, Is.GreaterThan(seeds / 12));
    }

    [Test]
    public void A_damaged_program_is_read_or_refused_with_a_message()
    {
        string[] pieces =
            ["(", ")", ",", ";", ".", "::", ":-", "\\+", "not ", "'", "/*", "-", "_", "X", " is ", "=", "t(_)", "query", "1", "#dialect "];
        var (refused, seeds) = (0, Seeds.AtLeast(4000));
        for (var seed = 0; seed < seeds; seed++)
        {
            var random = new Random(seed);
            var text = Programs[random.Next(Programs.Length)].Text;
            for (var edits = random.Next(1, 3); edits > 0; edits--)
            {
                var at = random.Next(text.Length - 2);
                text = text.Remove(at, random.Next(3)).Insert(at, random.Next(4) == 0 ? "" : pieces[random.Next(pieces.Length)]);
            }

            try
            {
                Grounder.Ground(
                    ProgramReader.Parse(ProgramReader.Parse(text, seed % 2 == 0 ? "a.pl" : "a").ToString()), new() { MaxAtoms = 500 });
            }
            catch (Exception fault)
            {
                Assert.That(fault, Is.InstanceOf<ProgramException>(), text);
                refused++;
            }
        }

        Assert.That(refused, Is.InRange(seeds / 2, seeds - (seeds / 40)));
    }
}
