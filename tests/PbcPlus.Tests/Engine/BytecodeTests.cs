using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;
using Term = PbcPlus.Engine.Expressions.Expr;

namespace PbcPlus.Tests;

/// <summary>The virtual machine and the compiled code against the interpreter, bit for bit.</summary>
[Parallelizable(ParallelScope.All)]
public class BytecodeTests
{
    private static readonly EvaluatorKind[] Tiers = [EvaluatorKind.Bytecode, EvaluatorKind.MachineCode];

    [Test]
    public void Every_operation_gives_the_interpreters_outcomes_and_draws()
    {
        var compiled = 0;
        for (var seed = 0; seed < Seeds.AtLeast(150); seed++)
        {
            var function = RandomFunction(new Random(seed));
            var keys = Enumerable.Range(0, 24).Select(i => new Random(i))
                .Select(r => function.Layout.KeyOf([r.Next(5), r.Next(2), r.Next(1 << 30)]));
            compiled += AssertSame(function, [.. keys], $"seed {seed}");
        }

        Assert.That(compiled, Is.GreaterThan(Seeds.AtLeast(150) * 0.9));
    }

    [Test]
    public void Domains_step_as_the_interpreter_has_them([Values("laws", "wild laws", "numbers", "dice", "families")] string kind)
    {
        var (count, compiled) = (Seeds.AtLeast(kind.Contains("laws", StringComparison.Ordinal) ? 60 : 12), 0);
        for (var seed = 0; seed < count; seed++)
        {
            var world = (kind switch
            {
                "numbers" => new RandomNumberDomain(seed).Domain,
                "dice" => new RandomDiceDomain(seed).Domain,
                "families" => RandomAcyclicDomain.Of((5 * seed) + 2),
                _ => new RandomDomain(seed, isWild: kind != "laws").Domain,
            }).World;
            var states = world.States.List(new(new(), default)).States;
            var keys = Enumerable.Range(0, states.Count).Select(state => states[state].ToArray());
            compiled += AssertSame(world.Function(default), [.. new SeededRandom(seed).Shuffled(keys).Take(20)], $"seed {seed}");
        }

        Assert.That(compiled, Is.GreaterThan(count / 4));
    }

    [Test]
    public void A_simulation_is_the_same_while_its_code_grows_hot()
    {
        var domain = RandomAcyclicDomain.Of(seed: 12, size: 20);
        var start = domain.World.StateOf(domain.World.ListStarts(new(new(), default)).Keys.First());
        Assert.That(Returns(EvaluatorKind.Fastest), Is.EqualTo(Returns(EvaluatorKind.Interpreter)));
        var machine = new VirtualMachine(EvaluatorKind.Fastest);
        var codes = domain.World.Function(default).Actions.Select(action => action.Sampling.For(machine, domain.World.Layout));
        Assert.That(codes, Has.Some.Not.Null);

        double[] Returns(EvaluatorKind evaluator)
        {
            var simulator = new Simulator(domain, start, seed: 1, new() { Evaluator = evaluator });
            return [.. Enumerable.Range(0, 1000).Select(_ => simulator.Run((_, _) => simulator.AvailableActions[^1], horizon: 50).Return)];
        }
    }

    /// <summary>Returns how many of the actions were compiled.</summary>
    private static int AssertSame(StepFunction function, ulong[][] keys, string context)
    {
        var expected = Steps(function, keys, EvaluatorKind.Interpreter);
        foreach (var tier in Tiers)
            Assert.That(Steps(function, keys, tier), Is.EqualTo(expected), $"{tier}, {context}");
        var machine = new VirtualMachine(EvaluatorKind.MachineCode);
        return function.Actions.Count(action => action.Sampling.For(machine, function.Layout)?.Compiled is not null);
    }

    private static List<string> Steps(StepFunction function, ulong[][] keys, EvaluatorKind evaluator)
    {
        var pairs = new PairExpander(function, new LenientReviewer(), new(new() { Evaluator = evaluator }, default));
        var (steps, random, successor) = (new List<string>(), new SeededRandom(1), new ulong[function.Layout.Words]);
        foreach (var (key, action) in keys.SelectMany(key => Enumerable.Range(0, function.Actions.Length).Select(action => (key, action))))
        {
            pairs.Load(key);
            pairs.Do(action);
            try
            {
                Step();
            }
            catch (DomainException error)
            {
                steps.Add(error.Message);
            }
        }

        return steps;

        void Step()
        {
            steps.Add($"{pairs.IsAvailable()}");
            var outcomes = pairs.Expand();
            for (var i = 0; i < outcomes?.Count; i++)
                steps.Add($"{string.Join(' ', outcomes[i].ToArray())} {outcomes.Probabilities[i]:R} {outcomes.Rewards[i]:R}");
            for (var i = 0; i < 4; i++)
                steps.Add(pairs.Sample(random, successor) is { } reward ? $"{string.Join(' ', successor)} {reward:R}" : "");
            steps.Add($"{random.Fraction():R}");
        }
    }

    /// <summary>One action made of random expressions of every kind, which share operands.</summary>
    private static StepFunction RandomFunction(Random random)
    {
        var b = new ExprBuilder();
        int[] sizes = [5, 2, 1 << 30];
        var layout = new KeyLayout([0, 1, 2], sizes);
        List<Term> terms = [.. sizes.Select((size, fluent) => b.Fluent(fluent, size, isNext: false))];
        terms.AddRange(new[] { 0, 1, 4, -3, 0.3, 1e15, -1e17 }.Select(b.Literal));
        ExprTable[] tables =
        [
            new DenseTable([0.5, -2, 7], new(-2, 7), isInteger: false), new DenseTable([3, -2, 7, 1, 0], new(-2, 7), isInteger: true),
            new IntegerTable([1, 0, -9], new(-9, 1)), new SparseTable(new() { [1] = 2.5, [4] = -1 }, new(-1, 2.5), isInteger: false),
            new ValueSet([1, 3, 4]),
        ];
        Grow(12);
        var share = b.If(Truth(), b.Literal(0.25), b.Binary(Operator.Multiply, terms[0], b.Literal(0.1)));
        List<DrawCases> draws = [];
        AddDraw(2, [b.Literal(0.3), b.Literal(0.7)]);
        AddDraw(2, [share, b.Binary(Operator.Subtract, b.True, share)]);
        AddDraw(3, [b.Literal(0.1), b.False, b.Literal(0.9)]);
        Grow(4);
        var later = b.If(Truth(), b.Literal(0.5), b.If(Truth(), share, b.False));
        AddDraw(3, [b.Literal(0.5), later, b.Binary(Operator.Subtract, b.Literal(0.5), later)]);
        AddDraw(4, [Within(4), later], random.Next(2) == 0 ? Counting.Binomial : Counting.Poisson);
        Grow(random.Next(10, 80));
        List<StepResult> results =
        [
            .. layout.Fields.Select(field => new StepResult(ResultKind.Value, Within(sizes[field.Fluent]), field)),
            new(ResultKind.Reward, Pick()), new(ResultKind.Reward, Pick()),
            new(ResultKind.Forbidden, b.And(Truth(), b.And(Truth(), Truth()))),
        ];
        return new StepGraph(b, layout, results, [.. draws], () => [[]]).ForEachAction(default);

        void AddDraw(int count, Term[] parameters, Counting counting = Counting.None)
        {
            terms.Add(b.Draw(draws.Count, count));
            draws.Add(DrawCases.OfEveryValue(draws.Count, count, parameters, counting));
        }

        Term Pick() => terms[random.Next(2) == 0 ? random.Next(terms.Count) : terms.Count - 1 - random.Next(4)];

        Term Within(int size) => b.Binary(Operator.Max, b.Binary(Operator.Min, Pick(), b.Literal(size - 1)), b.False);

        Term Truth() => b.Binary((Operator)random.Next((int)Operator.Less, (int)Operator.Net), Pick(), Pick());

        void Grow(int count)
        {
            for (var end = terms.Count + count; terms.Count < end;)
            {
                var term = random.Next(10) switch
                {
                    0 or 1 => b.If(Truth(), Pick(), Pick()),
                    2 => random.Next(2) == 0 ? b.And(Truth(), b.Not(Truth())) : b.Or(Truth(), Truth()),
                    3 => b.Lookup(tables[random.Next(tables.Length)], b.Binary(Operator.Min, Pick(), b.Literal(9))),
                    4 => b.Switch(terms[0], [new(0, Pick()), new(2, Pick()), new(3, Pick())], Pick()),
                    _ => b.Binary((Operator)random.Next((int)Operator.Net + 1), Pick(), Pick()),
                };
                var isWellFormed = term.Operator is not (Operator.Quotient or Operator.Remainder) || term.IsInteger;
                if (!term.IsLiteral && isWellFormed && (term.Bounds.Magnitude < 1e18 || term.Operator == Operator.Divide))
                    terms.Add(term);
            }
        }
    }
}
