using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using static PbcPlus.Engine.Propagation.NormalProgram;

namespace PbcPlus.Engine.Propagation;

/// <summary>Rewrites a grouped program, some of whose atoms will be given, as a normal program and a list of ways to fail.</summary>
/// <remarks>
/// Every stable model that agrees with the given atoms lies between the normal program's well-founded bounds. Where the bounds meet
/// and nothing fails, they are the only such model.
/// </remarks>
internal sealed class Normalizer
{
    private const int NotGiven = -1;

    private readonly int[] _given;
    private readonly GroupChoices _choices;

    /// <param name="source">The rules and groups.</param>
    /// <param name="given">The atoms whose values will be supplied.</param>
    /// <param name="trusted">Groups that the supplied values always keep to, and so need no check.</param>
    /// <param name="cancellationToken">Stops this, and all later work on the program.</param>
    public Normalizer(GroupedProgram source, IEnumerable<Atom> given, IEnumerable<Group> trusted, CancellationToken cancellationToken)
    {
        Program = new NormalProgram(source.Rules.AtomCount, cancellationToken);
        _given = new int[source.Rules.AtomCount];
        Array.Fill(_given, NotGiven);
        var isFree = FreeAtoms(source.Rules);
        foreach (var atom in given)
            Give(atom.Id, isFree[atom.Id]);

        _choices = new GroupChoices(Program, source);
        foreach (var rule in source.Rules.Rules)
            Add(rule);
        _choices.Finish(atom => atom < _given.Length && _given[atom] != NotGiven);

        var skipped = new HashSet<Group>(trusted);
        for (var index = 0; index < source.Groups.Length; index++)
        {
            if (!skipped.Contains(source.Groups[index]))
                Check(source.Groups[index], index);
        }
    }

    public NormalProgram Program { get; }

    /// <summary>The bodies of the constraints.</summary>
    public List<int[]> Constraints { get; } = [];

    /// <summary>For each group that needs a true atom and can lack one, a body that holds when it does.</summary>
    public List<int[]> NoValue { get; } = [];

    /// <summary>For each group that can have several true atoms, a body that holds when it does.</summary>
    public List<int[]> TwoValues { get; } = [];

    /// <summary>For each atom, whether an unconditional choice leaves it free.</summary>
    public static bool[] FreeAtoms(GroundProgram program)
    {
        var isFree = new bool[program.AtomCount];
        foreach (var rule in program.Rules)
        {
            if (!rule.IsChoice || !rule.Body.IsEmpty)
                continue;
            foreach (var atom in rule.Head)
                isFree[atom.Id] = true;
        }

        return isFree;
    }

    /// <summary>The atom, still without rules, that takes a given atom's value.</summary>
    public int InputFor(Atom atom) => _given[atom.Id];

    // A free atom can simply be supplied. Any other must also be derived, so it is compared with a twin that is supplied.
    private void Give(int atom, bool isFree)
    {
        _given[atom] = isFree ? atom : Program.NewAtom();
        if (isFree)
            return;
        Constraints.Add([Positive(atom), Negative(_given[atom])]);
        Constraints.Add([Negative(atom), Positive(_given[atom])]);
    }

    private bool IsInput(int atom) => _given[atom] == atom;

    private int Not(int atom) => Negative(_given[atom] == NotGiven ? atom : _given[atom]);

    private void Add(GroundRule rule)
    {
        Program.CancellationToken.ThrowIfCancellationRequested();

        // a ← B, not not a is a choice in other words.
        var isDisguised = rule is { IsChoice: false, Head: [var only], Weights.IsEmpty: true } && rule.Body.Contains(only.NotNot);
        var literals = isDisguised ? rule.Body.RemoveAll(literal => literal == rule.Head[0].NotNot) : rule.Body;
        var body = new int[literals.Length];
        for (var i = 0; i < body.Length; i++)
            body[i] = Translate(literals[i]);
        if (!rule.Weights.IsEmpty)
            body = [Positive(Program.Weigh(body, [.. rule.Weights], rule.Bound))];

        if (rule.IsChoice || isDisguised)
        {
            foreach (var atom in rule.Head)
                AddChoice(atom.Id, body);
        }
        else if (rule.Head is [var head] && !IsInput(head.Id))
        {
            _choices.Force(head.Id, body);
        }
        else
        {
            AddDisjunction([.. rule.Head.Select(atom => atom.Id).Distinct()], body);
        }
    }

    private int Translate(Literal literal) => literal.Sign switch
    {
        Sign.Positive => Positive(literal.Atom.Id),
        Sign.Not => Not(literal.Atom.Id),
        _ => _given[literal.Atom.Id] is var input and not NotGiven ? Positive(input) : Negative(Program.All(Not(literal.Atom.Id))),
    };

    private void AddChoice(int head, int[] body)
    {
        if (_given[head] == NotGiven)
            _choices.Allow(head, body);
        else if (!IsInput(head))
            _choices.Force(head, [.. body, Positive(_given[head])]);
    }

    private void AddDisjunction(int[] heads, int[] body)
    {
        body = [.. body, .. heads.Where(IsInput).Select(Negative)];
        heads = Array.FindAll(heads, head => !IsInput(head));
        if (heads.Length == 0)
            Constraints.Add(body);
        foreach (var head in heads)
        {
            // A head must hold when the others do not. On a cycle of heads it may hold beside them.
            _choices.Force(head, [.. body, .. heads.Where(other => other != head).Select(Not)]);
            if (heads.Length > 1)
                _choices.Force(head,
                    [.. body, Positive(Program.Unknown), .. _given[head] == NotGiven ? [] : new[] { Positive(_given[head]) }]);
        }
    }

    private void Check(Group group, int index)
    {
        var literals = Array.ConvertAll(_choices.AtomsThatCanClash(index), Positive);
        if (!group.IsOptional && !_choices.AlwaysHasValue(index))
            NoValue.Add(Array.ConvertAll(group.Atoms, atom => Negative(atom.Id)));
        if (literals.Length > 1)
            TwoValues.Add(literals.Length == 2 ? literals : [Positive(Program.Weigh(literals, Array.ConvertAll(literals, _ => 1L), 2))]);
    }
}
