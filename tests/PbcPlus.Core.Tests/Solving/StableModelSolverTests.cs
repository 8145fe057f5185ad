using CsCheck;
using static PbcPlus.Core.Tests.RandomGroundPrograms;

namespace PbcPlus.Core.Tests;

public class StableModelSolverTests
{
    [Test]
    public void The_models_found_are_the_stable_models_by_definition([Values(0, 15, 50)] int percentDisjunctive)
    {
        var (seeds, none, several) = (Seeds.AtLeast(2500), 0, 0);
        Gen.Int[1, 8].SelectMany(atoms => Over(atoms, 0, 19, percentDisjunctive)).ForSeeds(seeds, Spell, program =>
        {
            var found = new StableModelSolver(program).Enumerate().Select(model => Mask(model, program.AtomCount)).Order().ToList();
            Assert.That(found, Is.EqualTo(StableModels(program)));
            (none, several) = (none + (found.Count == 0 ? 1 : 0), several + (found.Count > 1 ? 1 : 0));
            Compared.Add("ground logic programs", program, Spell);
        });

        Assert.That(Math.Min(none, several), Is.GreaterThan(seeds / 10));
    }

    [Test]
    public void One_solver_answers_interleaved_questions_with_assumptions_and_projections()
    {
        var inputs = Gen.Int[3, 9].SelectMany(atoms => Over(atoms, 4, 17))
            .Select(Gen.Int[0, 999], (program, seed) => (Program: program, Seed: seed));
        inputs.ForSeeds(Seeds.AtLeast(600), input => $"questions {input.Seed} about\n{Spell(input.Program)}", input =>
        {
            var (program, atoms, random) = (input.Program, input.Program.AtomCount, new Random(input.Seed));
            var (all, solver) = (StableModels(program), new StableModelSolver(program));
            for (var round = 0; round < 6; round++)
            {
                var assumptions = Assume();
                var shown = random.Next(1 << atoms);
                var projection = Enumerable.Range(0, atoms).Select(id => new Atom(id)).Where(atom => Has(shown, atom));
                var found = new List<int>();
                foreach (var model in solver.Enumerate(assumptions, projection))
                {
                    found.Add(Mask(model, atoms));
                    if (random.Next(3) > 0)
                        continue;
                    var others = Assume();
                    var other = random.Next(2) == 0 ? solver.Solve(others) : solver.Enumerate(others).FirstOrDefault();
                    Assert.That(other is null ? !Under(others).Any() : Under(others).Contains(Mask(other, atoms)));
                }

                Assert.That(found, Is.SubsetOf(Under(assumptions)));
                var expected = Under(assumptions).Select(model => model & shown).Distinct().Order();
                Assert.That(found.Select(model => model & shown).Order(), Is.EqualTo(expected));
            }

            Compared.Add("ground logic programs", program, Spell);

            Literal[] Assume() =>
                [.. Enumerable.Range(0, random.Next(3)).Select(_ => new Literal(new(random.Next(atoms)), (Sign)random.Next(3)))];

            IEnumerable<int> Under(Literal[] literals) => all.Where(model => literals.All(literal => Holds(literal, model, model)));
        });
    }

    [TestCase(6, 4)]
    [TestCase(8, 92)]
    [TestCase(10, 724)]
    public void Queens_have_their_known_number_of_placements(int size, int placements)
    {
        var builder = new GroundProgramBuilder();
        var cells = Enumerable.Range(0, size * size).Select(i => (Row: i / size, Column: i % size, Atom: builder.NewAtom())).ToArray();
        builder.AddChoice([.. cells.Select(cell => cell.Atom)]);
        foreach (var row in cells.GroupBy(cell => cell.Row))
            builder.AddConstraint([.. row.Select(cell => cell.Atom.Not)]);
        foreach (var (down, across) in new[] { (1, 0), (0, 1), (1, 1), (1, -1) })
        {
            foreach (var line in cells.GroupBy(cell => (down * cell.Row) + (across * cell.Column)))
                builder.AddCardinalityRule([], 2, [.. line.Select(cell => cell.Atom)]);
        }

        Assert.That(new StableModelSolver(builder.Build()).Enumerate().Count(), Is.EqualTo(placements));
    }

    [Test]
    public void A_complete_graph_on_eight_nodes_has_seven_factorial_directed_tours()
    {
        var builder = new GroundProgramBuilder();
        var reached = Enumerable.Range(0, 8).Select(_ => builder.NewAtom()).ToArray();
        var arcs = (from x in Enumerable.Range(0, 8)
                    from y in Enumerable.Range(0, 8)
                    where x != y
                    select (From: x, To: y, Atom: builder.NewAtom())).ToArray();
        foreach (var (from, to, atom) in arcs)
        {
            builder.AddChoice([atom]);
            builder.AddRule(reached[to], from == 0 ? [atom] : [atom, reached[from]]);
        }

        foreach (var ends in arcs.GroupBy(arc => arc.From).Concat(arcs.GroupBy(arc => arc.To)))
        {
            builder.AddCardinalityRule([], 2, [.. ends.Select(arc => arc.Atom)]);
            builder.AddConstraint(reached[ends.Key].Not);
        }

        Assert.That(new StableModelSolver(builder.Build()).Enumerate().Count(), Is.EqualTo(5040));
    }

    [Test]
    public void A_cycle_of_a_hundred_thousand_atoms_holds_only_with_outside_support()
    {
        var builder = new GroundProgramBuilder();
        var atoms = Enumerable.Range(0, 100_000).Select(_ => builder.NewAtom()).ToArray();
        for (var i = 0; i < atoms.Length; i++)
            builder.AddRule(atoms[i], atoms[(i + 1) % atoms.Length]);
        var start = builder.NewAtom();
        builder.AddChoice([start]);
        builder.AddRule(atoms[0], start);

        var sizes = new StableModelSolver(builder.Build()).Enumerate().Select(model => model.Atoms.Count());

        Assert.That(sizes, Is.EquivalentTo(new[] { 0, 100_001 }));
    }

    [Test]
    public void Weights_may_add_up_to_the_largest_integer()
    {
        var builder = new GroundProgramBuilder();
        Atom a = builder.NewAtom(), b = builder.NewAtom(), c = builder.NewAtom(), heavy = builder.NewAtom();
        builder.AddChoice([a, b, c]);
        builder.AddWeightRule([heavy], long.MaxValue - 1, [a, b, c], [long.MaxValue - 2, 1, 1]);

        var models = new StableModelSolver(builder.Build()).Enumerate([heavy]).Select(model => Mask(model, 3));

        Assert.That(models, Is.EquivalentTo(new[] { 0b011, 0b101, 0b111 }));
    }

    [Test]
    public void A_cancelled_enumeration_leaves_the_solver_usable()
    {
        var builder = new GroundProgramBuilder();
        builder.AddChoice([builder.NewAtom(), builder.NewAtom(), builder.NewAtom()]);
        var solver = new StableModelSolver(builder.Build());
        using var source = new CancellationTokenSource();

        Assert.Throws<OperationCanceledException>(() =>
        {
            foreach (var model in solver.Enumerate(cancellationToken: source.Token))
                source.Cancel();
        });
        Assert.That(solver.Enumerate().Count(), Is.EqualTo(8));
    }

    [Test]
    public void A_foreign_atom_is_refused_at_the_call()
    {
        var solver = new StableModelSolver(new GroundProgramBuilder().Build());

        Assert.Throws<ArgumentException>(() => solver.Solve([new Atom(0)]));
        Assert.Throws<ArgumentException>(() => solver.Enumerate(projection: [new Atom(-1)]));
        Assert.Throws<ArgumentException>(() => solver.Solve().Contains(new Atom(0)));
    }
}
