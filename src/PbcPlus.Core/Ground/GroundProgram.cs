using System.Collections.Immutable;

namespace PbcPlus.Core;

/// <summary>A logic program without variables. Immutable, so threads may share it.</summary>
public sealed class GroundProgram
{
    internal GroundProgram(int atomCount, ImmutableArray<GroundRule> rules)
    {
        AtomCount = atomCount;
        Rules = rules;
    }

    /// <summary>How many atoms there are, helper atoms included.</summary>
    public int AtomCount { get; }

    /// <summary>The rules, in the order they were added.</summary>
    public ImmutableArray<GroundRule> Rules { get; }

    /// <summary>For each atom, the positions of the rules that have it in their body.</summary>
    private ILookup<int, int> Readers => field ??= Enumerable.Range(0, Rules.Length)
        .SelectMany(rule => Rules[rule].Body, (rule, literal) => (rule, literal.Atom.Id)).ToLookup(use => use.Id, use => use.rule);

    /// <summary>The same atoms, with the rules at some positions.</summary>
    internal GroundProgram Keeping(Func<int, bool> isKept) => new(AtomCount, [.. Rules.Where((_, position) => isKept(position))]);

    /// <summary>The positions of the rules that read one of some atoms, directly or through the heads of other such rules.</summary>
    /// <param name="atoms">The atoms.</param>
    /// <param name="isFollowed">Tells the heads to go on from; by default all.</param>
    internal HashSet<int> RulesAfter(IEnumerable<Atom> atoms, Func<Atom, bool>? isFollowed = null)
    {
        var (found, seen) = (new HashSet<int>(), atoms.ToHashSet());
        for (var pending = new Stack<Atom>(seen); pending.TryPop(out var atom);)
        {
            foreach (var head in Readers[atom.Id].Where(found.Add).SelectMany(rule => Rules[rule].Head))
            {
                if (isFollowed?.Invoke(head) != false && seen.Add(head))
                    pending.Push(head);
            }
        }

        return found;
    }
}
