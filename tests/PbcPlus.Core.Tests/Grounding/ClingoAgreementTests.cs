using PbcPlus.Tests.Oracles;

namespace PbcPlus.Core.Tests;

public class ClingoAgreementTests
{
    /// <summary>clingo misjudges a few programs with recursion through a condition. There the definition decides.</summary>
    [Test]
    public void Random_programs_have_the_answer_sets_that_clingo_finds()
    {
        var (disputed, withSeveral) = (0, 0);
        var seeds = Seeds.AtLeast(80);
        for (var seed = 0; seed < seeds; seed++)
        {
            var text = new RandomPrograms(seed).Next();
            var (expected, actual) = (Clingo.StableModels(text), Programs.StableModels(text));
            Assert.That(expected, Is.Not.Null, text);
            Assert.That(actual, Is.Unique, text);
            withSeveral += actual.Length > 1 ? 1 : 0;
            disputed += actual.SequenceEqual(expected) ? 0 : 1;
            foreach (var model in actual.Except(expected).Concat(expected.Except(actual)))
                Assert.That(IsStable(text, model), Is.EqualTo(actual.Contains(model)), $"{model} of\n{text}");
            Compared.Add("logic programs with variables", text);
        }

        TestContext.Out.WriteLine($"{disputed} of {seeds} programs were disputed.");
        Assert.That(disputed, Is.LessThanOrEqualTo(seeds / 100));
        Assert.That(withSeveral, Is.GreaterThan(seeds / 2));
    }

    [Test]
    public void Answer_sets_and_their_neighbours_are_judged_as_the_definition_judges_them()
    {
        for (var seed = 0; seed < Seeds.AtLeast(200); seed++)
        {
            var text = new RandomPrograms(seed).Next();
            var (models, random) = (Programs.StableModels(text), new Random(seed));
            foreach (var model in models.Take(2))
            {
                Assert.That(IsStable(text, model), $"{model} of\n{text}");
                var atoms = model.Split(' ').ToHashSet();
                atoms.SymmetricExceptWith(random.GetItems(["a", "b", "p(1)", "p(2)", "q(1)", "q(2)", "s(f(1))"], 1));
                var neighbour = string.Join(" ", atoms.Order(StringComparer.Ordinal));
                Assert.That(IsStable(text, neighbour), Is.EqualTo(models.Contains(neighbour)), $"{neighbour} of\n{text}");
                Compared.Add("logic programs with variables", text);
            }
        }
    }

    [TestCase("{p(1..2)}. a. -p(3). #show p/1. #show -p/1.")]
    [TestCase("{q(1..2); a}. #show t(X) : q(X), not a. #show 7.")]
    [TestCase("{p(1..2)}. #show. #show X+1 : p(X). #show f(1..2) : p(1).")]
    [TestCase("p(7/2, -7/2, 7\\-2, -7\\2, 2**10, 2**-1, (-2)**3, 0**0, |-3|, ~5, 6&3, 6?3, 6^3, 2+3*4, -2**2, 2**3**2).")]
    [TestCase("p(1/0). p(X+1) :- X = a. q :- not p(1\\0). s(-a, -(-a), -f(1)). t(-\"x\"). u(0**-1).")]
    [TestCase("t(1;a;\"s\";f(1);(1,2);();(1,);#inf;#sup;-a;-f(1);g(0);f(1,1);b). l(X,Y) :- t(X), t(Y), X < Y.")]
    [TestCase("p(1..3,(a;b)). q((1..2)*2;f(1;2,3)). r(X) :- X = (1..2)..3. s :- p(3..4,a). t :- not p(3..4,a). u :- 1..2 = 2..3.")]
    [TestCase("p(1..6). a(X) :- p(2*X+1). b(X) :- p(-X). c(X) :- p(X), p(X*X). d(X,Y) :- p(Z), (X,f(Y)) = (Z,f(Z+1)).")]
    [TestCase("p(-a;b;-f(1);2). q(X) :- p(-X). r(X) :- p(-f(X)).")]
    [TestCase("{p(1..2)}. a :- 2 {p(_)}. b :- 1 {not p(_)}. c :- #count{1 : p(_)} = 1.")]
    [TestCase("{p(1..2); q}. a :- p(1..2) : q. b :- p(1;2) : q. c :- q : p(1..2). d :- q : p(1;2). e :- not p(1..2) : q.")]
    [TestCase("{p(1..2)}. a :- p(X) : #true. b :- p(_) : #true.")]
    [TestCase("d(1..3). a(N) :- N = {X < Y : d(X), d(Y)}. b(N) :- N = {#true; #true; #false}. c(N) :- N = {d(1); d(1); not not d(1)}.")]
    [TestCase("{p(a;1;f(2))}. lo(M) :- M = #min{X : p(X)}. hi(M) :- M = #max{X : p(X)}. s(M) :- M = #sum{X : p(X)}.")]
    [TestCase("{p}. a :- #count{1 : p} < Z, Z = z. b :- #count{1 : p} > #inf. c :- #max{1 : p} = #inf. d :- #count{ : p} = 1.")]
    [TestCase("p(1..2); q. r(1;2); s.")]
    [TestCase("1/0 {a}. {b; c(1/0)}. d; e(1/0).")]
    [TestCase("1 {a; not b; c} 1. {b}. not a; not not b :- c. #false :- a, b. #true :- a.")]
    [TestCase("#const n=m+1. #const m=2. n. p(n, n(1), f(n)). q :- 2 {n; p(n,_,_)}.")]
    [TestCase("o(a,b,60;a,c,30;b,c,25;c,d,51). c(X,Y) :- o(X,_,_), o(_,Y,_), #sum{S : o(X,Y,S); S,Z : c(X,Z), o(Z,Y,S)} > 50.")]
    [TestCase("a :- #sum{1 : a; -1 : b} >= 0. a :- b. b :- a.")]
    [TestCase("a :- #count{1 : a; 2 : b} != 1. a :- b. b :- a.")]
    [TestCase("a :- b : c. c :- a. b :- c. c :- b.")]
    [TestCase("p; q(2). r; q(1) : q(W).")]
    [TestCase("{c}. a : c; b. c :- a.")]
    [TestCase("a : c. c :- a. a :- c.")]
    [TestCase("{c; d}. not a : c; b : d. {a}.")]
    [TestCase("a :- not #count{1 : b} < 1. b :- a.")]
    [TestCase("n(0). n(X+1) :- n(X), X < 3, #count{Y : n(Y)} > X. {m(X) : m(X-1), n(X)}. m(0).")]
    [TestCase("p(\"a\\\"b\\\\c\\n\", _x, x', 0x19, 0b11). %* a %* nested *% comment *% q. % r.")]
    [TestCase("t(\"\uFFFD\"; \"\U0001F600\"; \"\uE000\"; \"z\"; \"\U00010000\"). l(X,Y) :- t(X), t(Y), X < Y. m(M) :- M = #max{X : t(X)}.")]
    [TestCase("p(\"a\rb\").")]
    [TestCase("#program base. #defined b/0. a :- not b. #external on. off :- not on.")]
    [TestCase("{c}. #external a(1..2) : c. [true] #external b. [free] #external d. [false] #external e. [release] f :- a(1), b.")]
    [TestCase("{c}. #external a. [true] a :- c. #external b. [free] b :- c, b. #external p(1..2). [true] p(2) :- c.")]
    [TestCase("#const n=1. [default] #const n=2. [override] #const k=3. [override] #const k=4. p(n,k).")]
    [TestCase("1 { pick(1..3) }. #minimize { X : pick(X) }.")]
    [TestCase("{ p(1..4) } 2. #maximize { X@2 : p(X), X < 3; 1@1,X : p(X) }. :~ p(X). [X@-1]")]
    [TestCase("{ a; b; c }. :~ not a. [1] :~ not b. [1] :~ a, b. [1,x] :~ c. [0]")]
    public void The_program_has_the_answer_sets_that_clingo_finds(string text) =>
        Assert.That(Programs.StableModels(text), Is.EqualTo(Clingo.StableModels(text)));

    [Test]
    public void Random_weak_constraints_leave_the_answer_sets_that_clingo_finds_optimal()
    {
        string[] bodies = ["a", "not b", "p(X)", "q(X), not a", "p(X), q(Y)", "d(X), not p(X)", "1 { p(1); q(2) }", "r(X,_)"];
        var narrowed = 0;
        var seeds = Seeds.AtLeast(100);
        for (var seed = 0; seed < seeds; seed++)
        {
            var (rules, random) = (new RandomPrograms(seed).Next(), new Random(seed));
            var all = Programs.StableModels(rules);
            if (all.Length < 2 || !all.SequenceEqual(Clingo.StableModels(rules)))
                continue;
            var text = rules + "{ z }. :~ z. [1@5]" + string.Concat(random.GetItems(bodies, 4).Select(body =>
                $"\n:~ {body}. [{random.Next(-2, 4)}@{random.Next(-1, 2)}{(body.Contains('X') && random.Next(3) > 0 ? ",X" : "")}]"));
            var best = Programs.StableModels(text);
            Assert.That(best, Is.EqualTo(Clingo.StableModels(text)), text);
            narrowed += best.Length < all.Length ? 1 : 0;
        }

        Assert.That(narrowed, Is.GreaterThan(seeds / 4));
    }

    /// <summary>clingo gives 0 for any negative exponent.</summary>
    [Test]
    public void Negative_powers_of_1_and_minus_1_follow_arithmetic() =>
        Assert.That(Programs.StableModels("v(1** -2, (-1)** -3, (-1)** -2, 2** -1)."), Is.EqualTo(new[] { "v(1,-1,1,0)" }));

    [Test]
    public void A_printed_carriage_return_is_one_that_clingo_reads()
    {
        var program = new LogicProgram(Rule.Of(Term.Function("p", Symbol.Text("a\r\nb\r"))));
        Assert.That(Clingo.StableModels(program.ToString()), Is.EqualTo(Programs.StableModels(program.ToString())));
        Assert.That(Programs.StableModels(program.ToString()), Is.EqualTo(new[] { "p(\"a\r\\nb\r\")" }));
    }

    private static bool IsStable(string text, string model) =>
        Definition.IsStable(ProgramReader.Parse(text), [.. model.Split(' ').Select(atom => ProgramReader.ParseSymbol(atom))]);
}
