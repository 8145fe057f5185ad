using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Translation;

/// <summary>Which fluents each fluent depends on within one state.</summary>
/// <remarks>Dependence is judged as the laws are written. Simplifying first would be unsound: <c>p | ~p</c> is no reason for p.</remarks>
internal sealed class FluentDependencies(Description description)
{
    private readonly HashSet<int>?[] _needs = new HashSet<int>?[description.Fluents.Length];
    private readonly Dictionary<Node, Constant[]> _readBy = [];

    /// <summary>Notes that a fluent depends on those that a node reads, or only on those that it reads after the step.</summary>
    public void Add(Constant fluent, Node? node, bool onlyNext)
    {
        if (node is null || (onlyNext ? !node.ReadsNext : (node.Mentions & ConstantKinds.Fluent) == 0))
            return;
        if (node.Constant is { } other)
        {
            Add(fluent, other);
        }
        else if (node.IsSmall)
        {
            foreach (var part in node.Parts)
                Add(fluent, part, onlyNext);
        }
        else
        {
            var all = onlyNext ? FluentsIn(node, onlyNext) : _readBy.GetValueOrDefault(node) ?? (_readBy[node] = FluentsIn(node, onlyNext));
            foreach (var read in all)
                Add(fluent, read);
        }
    }

    public void Add(Constant fluent, Constant needed) =>
        (_needs[description.PositionOf(fluent)] ??= []).Add(description.PositionOf(needed));

    /// <summary>The strongly connected components among some fluents, each after those that it needs.</summary>
    public List<int[]> Components(Predicate<int> isWanted)
    {
        var needs = new List<List<int>>();
        for (var fluent = 0; fluent < _needs.Length; fluent++)
            needs.Add(isWanted(fluent) && _needs[fluent] is { } others ? others.ToList().FindAll(isWanted) : []);
        return [.. StrongComponents.In(needs).Members().Where(members => isWanted(members[0])).Select(members => members.ToArray())];
    }

    public bool IsRecursive(int[] component) => component.Length > 1 || _needs[component[0]]?.Contains(component[0]) == true;

    private static Constant[] FluentsIn(Node root, bool onlyNext) =>
        [.. root.Constants(leaf => leaf.Constant!.IsFluent && (leaf.ReadsNext || !onlyNext))];
}
