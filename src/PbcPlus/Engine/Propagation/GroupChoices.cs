using PbcPlus.Engine.Steps;
using static PbcPlus.Engine.Propagation.NormalProgram;

namespace PbcPlus.Engine.Propagation;

/// <summary>Turns choices into normal rules. Under exactly-one, <c>{c=v} ← B</c> acts as <c>c=v ← B, no other value</c>.</summary>
/// <remarks>
/// Where at most one value's choice can apply at a time, as with inertia, another value can only be one that is forced.
/// Testing for that instead leaves no cycle through negation, so one pass decides the constant.
/// </remarks>
internal sealed class GroupChoices
{
    private const int NoGroup = -1;

    // Up to this many values, each rule names the others. Beyond, it reads a running disjunction from either side.
    private const int MostNamed = 4;

    private readonly NormalProgram _program;
    private readonly Group[] _groups;
    private readonly int[] _groupOf;
    private readonly List<GroupRule>?[] _forced;
    private readonly List<GroupRule>?[] _allowed;

    public GroupChoices(NormalProgram program, GroupedProgram source)
    {
        _program = program;
        _groups = source.Groups;
        _groupOf = new int[source.Rules.AtomCount];
        Array.Fill(_groupOf, NoGroup);
        for (var group = 0; group < _groups.Length; group++)
        {
            foreach (var atom in _groups[group].Atoms)
                _groupOf[atom.Id] = group;
        }

        _forced = new List<GroupRule>?[_groups.Length];
        _allowed = new List<GroupRule>?[_groups.Length];
    }

    public void Force(int head, int[] body)
    {
        if (_groupOf[head] == NoGroup)
            _program.AddRule(head, body);
        else
            (_forced[_groupOf[head]] ??= []).Add(new(head, body));
    }

    public void Allow(int head, int[] body)
    {
        if (_groupOf[head] == NoGroup)
            _program.AddRule(head, [.. body, Positive(_program.Unknown)]);
        else
            (_allowed[_groupOf[head]] ??= []).Add(new(head, body));
    }

    /// <summary>Writes the rules of the atoms in groups.</summary>
    public void Finish(Func<int, bool> isGiven)
    {
        for (var index = 0; index < _groups.Length; index++)
        {
            var (group, allowed) = (_groups[index], _allowed[index] ?? []);

            // For each value, the atom that makes the other values' choices give way.
            var rivals = group.Atoms.ToDictionary(atom => atom.Id, atom => atom.Id);
            var areExclusive = !group.IsOptional && !rivals.Keys.Any(isGiven) && AreExclusive(index);
            if (areExclusive)
            {
                foreach (var head in allowed.Select(choice => choice.Head).Distinct())
                    _program.AddRule(head, Positive(rivals[head] = _program.NewAtom()));
            }

            foreach (var (head, body) in _forced[index] ?? [])
                _program.AddRule(rivals[head], body);
            if (allowed.Count == 0)
                continue;
            var isForcedFromOutside = areExclusive && (_forced[index] ?? []).TrueForAll(rule => Array.TrueForAll(rule.Body, IsGiven));
            var noOther = NoOtherValue(group, Array.ConvertAll(group.Atoms, atom => rivals[atom.Id]), isForcedFromOutside);
            foreach (var (head, body) in allowed)
                _program.AddRule(head, [.. body, .. noOther[head], .. group.IsOptional ? new[] { Positive(_program.Unknown) } : []]);
        }

        bool IsGiven(int literal) => isGiven(AtomOf(literal));
    }

    /// <summary>Whether a group, given by its index, has a default that always applies, and so cannot be left without a value.</summary>
    public bool AlwaysHasValue(int index) => OnlyChoiceOf(index) is not null && _allowed[index]!.Exists(choice => choice.Body.Length == 0);

    /// <summary>The atoms of a group that can hold beside another. A lone default that nothing forces gives way, so it cannot.</summary>
    public int[] AtomsThatCanClash(int index)
    {
        var only = OnlyChoiceOf(index);
        var yielding = _forced[index]?.Exists(rule => rule.Head == only) == true ? null : only;
        return Array.FindAll(Array.ConvertAll(_groups[index].Atoms, atom => atom.Id), atom => atom != yielding);
    }

    private int? OnlyChoiceOf(int index) =>
        _allowed[index] is { } choices && choices.TrueForAll(choice => choice.Head == choices[0].Head) ? choices[0].Head : null;

    private Dictionary<int, int[]> NoOtherValue(Group group, int[] rivals, bool isForcedFromOutside)
    {
        // A choice may give way to its own value being forced, as long as that cannot in turn depend on the choice.
        if (isForcedFromOutside && rivals.Length > MostNamed)
        {
            int[] noneForced = [Negative(_program.Any(rivals.Select(rival => new[] { Positive(rival) })))];
            return group.Atoms.ToDictionary(atom => atom.Id, _ => noneForced);
        }

        var literals = new Dictionary<int, int[]>();
        if (rivals.Length <= MostNamed)
        {
            for (var value = 0; value < rivals.Length; value++)
                literals[group.Atoms[value].Id] = Array.ConvertAll([.. rivals[..value], .. rivals[(value + 1)..]], Negative);
            return literals;
        }

        var (earlier, later) = (new int[rivals.Length], new int[rivals.Length]);
        earlier[0] = later[^1] = _program.NewAtom();
        for (var i = 1; i < rivals.Length; i++)
        {
            earlier[i] = _program.Any([[Positive(earlier[i - 1])], [Positive(rivals[i - 1])]]);
            later[^(i + 1)] = _program.Any([[Positive(later[^i])], [Positive(rivals[^i])]]);
        }

        for (var value = 0; value < rivals.Length; value++)
            literals[group.Atoms[value].Id] = [Negative(earlier[value]), Negative(later[value])];
        return literals;
    }

    /// <summary>Whether some other constant's value tells which of several heads may be chosen.</summary>
    private bool AreExclusive(int index)
    {
        if (_allowed[index] is not { } choices || OnlyChoiceOf(index) is not null)
            return false;
        return Array.Exists(Array.ConvertAll(choices[0].Body, GroupOfLiteral), group =>
        {
            var headByValue = new Dictionary<int, int>();
            return group != NoGroup && choices.TrueForAll(choice =>
                Array.FindIndex(choice.Body, literal => GroupOfLiteral(literal) == group) is >= 0 and var at
                && (headByValue.TryAdd(choice.Body[at], choice.Head) || headByValue[choice.Body[at]] == choice.Head));
        });
    }

    private int GroupOfLiteral(int literal) =>
        IsNegative(literal) || AtomOf(literal) >= _groupOf.Length ? NoGroup : _groupOf[AtomOf(literal)];

    private sealed record GroupRule(int Head, int[] Body);
}
