using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Symmetry;

/// <summary>A fluent, one value of a fluent, or an action atom, with the way to its renamed forms.</summary>
/// <param name="pattern">Its family and objects.</param>
/// <param name="owner">The position of its fluent, or of itself among the action atoms.</param>
/// <param name="value">The value that it stands for; -1 if it is a whole fluent, and -2 if it is an action atom.</param>
/// <param name="field">Where its fluent stands in a key, if it does.</param>
internal sealed class Renamable(AtomPattern pattern, int owner, int value, KeyField? field)
{
    public readonly int[] Objects = pattern.Objects;
    public readonly int Family = pattern.Family;
    public readonly int Owner = owner;
    public readonly int Value = value;
    public readonly KeyField Field = field ?? default;
    public readonly bool IsKeyed = field is not null;
}

/// <summary>The group of all permutations within some sets of objects, and its action on keys and actions. Immutable.</summary>
/// <remarks>A renaming is an array with each object's new number.</remarks>
internal sealed class Renamings
{
    private const double MostTableCells = 1 << 26;

    private readonly int[] _firstOfSet;
    private readonly int[] _sizeOfSet;
    private readonly Renamable[] _actionAtoms;
    private readonly Dictionary<ulong, int> _actionNumbers = [];

    /// <summary>For each family, its members by their objects.</summary>
    private readonly Renamable?[][] _tables;

    /// <summary>For each action, the atoms in which it differs from most actions, since a file lists the false ones too.</summary>
    private readonly int[][] _actions;

    private Renamings(Patterns patterns, KeyLayout layout, int[][] actions)
    {
        (Patterns, Layout) = (patterns, layout);
        _sizeOfSet = [.. patterns.Sets.SelectMany(set => set.Select(_ => set.Length))];
        _firstOfSet = new int[_sizeOfSet.Length];
        for (var first = 0; first < ObjectCount; first += _sizeOfSet[first])
            Array.Fill(_firstOfSet, first, first, _sizeOfSet[first]);
        OfFluent = [.. patterns.Fluents.Select((fluent, i) => fluent.Values.Select((pattern, value) =>
            pattern is null ? null : new Renamable(pattern, i, fluent.IsWhole ? -1 : value, layout.FieldOf(i))).ToArray())];
        _actionAtoms = [.. patterns.Actions.Select((pattern, i) => new Renamable(pattern, i, -2, field: null))];
        _tables = new Renamable?[All.Select(one => one.Family + 1).DefaultIfEmpty().Max()][];

        var uses = new int[_actionAtoms.Length];
        Array.ForEach(actions, atoms => Array.ForEach(atoms, atom => uses[atom]++));
        var usual = Enumerable.Range(0, uses.Length).Where(atom => 2L * uses[atom] > actions.Length).ToArray();
        _actions =
            usual.Length == 0 ? actions : Array.ConvertAll(actions, atoms => atoms.Except(usual).Concat(usual.Except(atoms)).ToArray());
    }

    public Patterns Patterns { get; }

    public KeyLayout Layout { get; }

    public int ObjectCount => _sizeOfSet.Length;

    public int ActionCount => _actions.Length;

    /// <summary>For each fluent, what <see cref="FluentPatterns.Values"/> has.</summary>
    public Renamable?[][] OfFluent { get; }

    /// <summary>The order of the group.</summary>
    public BigInteger Count =>
        Enumerable.Range(0, ObjectCount).Aggregate(BigInteger.One, (count, one) => count * (1 + one - _firstOfSet[one]));

    private IEnumerable<Renamable> All => OfFluent.SelectMany(values => values).OfType<Renamable>().Concat(_actionAtoms);

    /// <summary>Null unless every renaming maps the fluents and the actions onto themselves, and their tables are of a fair size.</summary>
    public static Renamings? TryCreate(Patterns patterns, KeyLayout layout, int[] valueCounts, int[][] actions)
    {
        var renamings = new Renamings(patterns, layout, actions);
        return renamings.TryIndex() && renamings.Generators().All(renaming => renamings.IsClosedUnder(renaming, valueCounts))
            ? renamings
            : null;
    }

    public int FirstOfSet(int one) => _firstOfSet[one];

    public int SizeOfSet(int one) => _sizeOfSet[one];

    public int[] Identity() => [.. Enumerable.Range(0, ObjectCount)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Renamable Rename(Renamable one, int[] renaming) => _tables[one.Family][CellOf(one, renaming)]!;

    /// <summary>The number of the renamed action; -1 if there is none.</summary>
    public int RenameAction(int action, int[] renaming) => _actionNumbers.TryGetValue(HashOf(action, renaming), out var found) ? found : -1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int CellOf(Renamable one, int[] renaming)
    {
        var cell = 0;
        foreach (var mentioned in one.Objects)
            cell = (cell * _sizeOfSet[mentioned]) + renaming[mentioned] - _firstOfSet[mentioned];
        return cell;
    }

    [MethodImpl(Hot.Path)]
    private ulong HashOf(int action, int[] renaming)
    {
        var hash = 0UL;
        foreach (var atom in _actions[action])
            hash += Colours.Mix(1, (ulong)Rename(_actionAtoms[atom], renaming).Owner);
        return hash;
    }

    private bool TryIndex()
    {
        var (identity, cells) = (Identity(), 0.0);
        foreach (var family in All.GroupBy(one => one.Family))
        {
            var sets = Array.ConvertAll(family.First().Objects, FirstOfSet);
            var size = sets.Aggregate(1.0, (product, first) => product * _sizeOfSet[first]);
            if ((cells += size) > MostTableCells || size > 4096.0 * family.Count())
                return false;
            var table = _tables[family.Key] = new Renamable?[(int)size];
            foreach (var one in family)
            {
                if (!one.Objects.Select(FirstOfSet).SequenceEqual(sets) || (table[CellOf(one, identity)] ??= one) != one)
                    return false;
            }
        }

        return Enumerable.Range(0, ActionCount).All(action => _actionNumbers.TryAdd(HashOf(action, identity), action));
    }

    /// <summary>Generators of the group, which are a transposition and a cycle for each set.</summary>
    private IEnumerable<int[]> Generators()
    {
        for (var first = 0; first < ObjectCount; first += _sizeOfSet[first])
        {
            foreach (var length in new[] { 2, _sizeOfSet[first] }.Distinct())
            {
                var renaming = Identity();
                for (var i = 0; i < length; i++)
                    renaming[first + i] = first + ((i + 1) % length);
                yield return renaming;
            }
        }
    }

    private bool IsClosedUnder(int[] renaming, int[] valueCounts) =>
        All.All(one => Rename(one, renaming) is { } image && Math.Min(image.Value, 0) == Math.Min(one.Value, 0)
            && image.IsKeyed == one.IsKeyed)
        && OfFluent.All(values => values.OfType<Renamable>().Select(one => Rename(one, renaming).Owner).Distinct().ToList() switch
        {
            [var image] => valueCounts[image] == valueCounts[values[^1]!.Owner] && OfFluent[image][0] is null == values[0] is null,
            var images => images.Count == 0,
        })
        && Enumerable.Range(0, ActionCount).All(action => RenameAction(action, renaming) >= 0);
}
