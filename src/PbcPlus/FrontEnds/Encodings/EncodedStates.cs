using PbcPlus.Core;
using PbcPlus.Engine.Propagation;
using PbcPlus.Engine.Rules;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>The states of an encoding: its stable models for m=0, projected on the <c>fl_</c> atoms. Threads may share it.</summary>
internal sealed class EncodedStates
{
    /// <exception cref="ProgramException">There is no fluent.</exception>
    public EncodedStates(TimedProgram program, TimedProgram step, CancellationToken cancellationToken)
    {
        Source = program;
        var names = program.Named(AtomNames.Fluent, 0);
        if (names.Count == 0)
        {
            throw new ProgramException(
                "No rule derives an fl_ atom at step 0, so there is no state. A fluent is written fl_Name(ARGUMENTS, VALUE, STEP).");
        }

        // An atom that only a step can derive is a fluent too: one that is false in every state.
        names = [.. names.Union(step.Named(AtomNames.Fluent, 0)).Union(step.Named(AtomNames.Fluent, 1).Select(name => name.AtStep(0)))];
        var nameOf = names.ToDictionary(name => program.AtomOf(name).Id);
        var groups = GroupFinder.Find(program, [], cancellationToken);
        var groupOf = Group.ByAtom(groups, program.AtomCount);
        Group[] fluents = [.. names.Select(name => groupOf[program.AtomOf(name).Id] ?? new Group([program.AtomOf(name)], true)).Distinct()];
        Names = Array.ConvertAll(fluents, fluent => Array.ConvertAll(fluent.Atoms, atom => nameOf[atom.Id]));

        var rules = program.Without(groups, given: []).Build();
        var isChosen = Normalizer.FreeAtoms(rules);
        var isFree = Array.ConvertAll(fluents, fluent => Array.Exists(fluent.Atoms, atom => isChosen[atom.Id]));
        var differing = StaticDefinitions.Differing(Names.Where((_, i) => !isFree[i]).SelectMany(atoms => atoms), program, step);
        for (var fluent = 0; fluent < isFree.Length; fluent++)
            isFree[fluent] |= Array.Exists(Names[fluent], differing.Contains);
        Space = new StateSpace(new GroupedProgram(rules, groups), fluents, isFree, cancellationToken);
        Set = RuleStates.ToSet(Space, cancellationToken);
    }

    public TimedProgram Source { get; }

    public StateSpace Space { get; }

    public IStateSet Set { get; }

    /// <summary>For each fluent, the names of its atoms at step 0.</summary>
    public Symbol[][] Names { get; }

    /// <summary>For each atom at step 0, the position of its fluent and the value that it stands for.</summary>
    public Dictionary<Symbol, (int Fluent, int Value)> Places => field ??= Names
        .SelectMany((names, fluent) => names.Select((name, i) => (name, Place: (fluent, i + Space.Fluents[fluent].FirstValue))))
        .ToDictionary(pair => pair.name, pair => pair.Place);

    public static string Text(IEnumerable<Symbol> atoms) =>
        "{" + string.Join(", ", atoms.Where(atom => !atom.SaysFalse()).Select(atom => atom.Readable())) + "}";

    public List<Symbol> AtomsOf(Span<ulong> key)
    {
        var values = Set.ValuesOf(key);
        var atoms = new List<Symbol>(values.Length);
        for (var fluent = 0; fluent < values.Length; fluent++)
        {
            if (values[fluent] - Space.Fluents[fluent].FirstValue is >= 0 and var position)
                atoms.Add(Names[fluent][position]);
        }

        return atoms;
    }

    public string TextOf(ulong[] key) => Text(AtomsOf(key));

    /// <summary>Why there is no state, with the rules that leave none.</summary>
    public string ExplainNone(CancellationToken cancellationToken) =>
        "The encoding has no state: with m=0 it has no stable model. Is each regular fluent free at step 0, as in "
        + "{ fl_Name(V, 0) } :- value(V)?"
        + (new Conflict(Source.Grounded).Find([], [], cancellationToken) is [_, ..] rules
            ? " These conflict:" + Conflict.Quote(rules)
            : "");
}
