namespace PbcPlus.Mdp;

/// <summary>Walks over an <see cref="ExploredPart"/>. A policy is a function from a state to its row, or to none.</summary>
internal static class PartWalks
{
    private const int None = ExploredPart.None;

    public static bool HasTip(this ExploredPart part, IEnumerable<int> states) => states.Any(state => part.Nodes[state].IsTip);

    /// <summary>The states that a policy can lead to from some, which come first.</summary>
    public static int[] Closure(this ExploredPart part, int[] starts, Func<int, int> rowOf)
    {
        var seen = new HashSet<int>();
        List<int> queue = [.. starts.Where(seen.Add)];
        for (var next = 0; next < queue.Count; next++)
        {
            if (rowOf(queue[next]) is var row and not None)
                Follow(part, row, queue, seen);
        }

        return [.. queue];
    }

    /// <summary>Expands so many tips: those among some states, and then the nearest to them by any row.</summary>
    public static void ExpandAround(this ExploredPart part, int[] states, int count, Func<bool> mayExpand)
    {
        var (queue, seen) = (new List<int>(states), new HashSet<int>(states));
        for (var next = 0; next < queue.Count && count > 0 && mayExpand(); next++)
        {
            if (part.Nodes[queue[next]].IsTip)
            {
                part.Expand(queue[next]);
                count--;
            }

            for (var row = part.Nodes[queue[next]].FirstRow; row < part.Nodes[queue[next]].EndRow; row++)
                Follow(part, row, queue, seen);
        }
    }

    /// <summary>Sorts by a policy's fewest steps to a goal or, where it has no way to one, to where it stops.</summary>
    public static int[] InOrderOfProgress(this ExploredPart part, int[] states, Func<int, int> rowOf)
    {
        var arrivals = states.Where(state => rowOf(state) != None)
            .SelectMany(state => part.EdgesOf(rowOf(state)).ToArray(), (state, edge) => (From: state, To: edge.Successor))
            .ToLookup(step => step.To, step => step.From);
        var (order, seen, next) = (new List<int>(), new HashSet<int>(), 0);
        var goals = states.Where(state => part.Nodes[state].Outlook == Outlook.Goal);
        foreach (var sources in new[] { goals, states.Where(state => rowOf(state) == None), states })
        {
            for (order.AddRange(sources.Where(seen.Add)); next < order.Count; next++)
                order.AddRange(arrivals[order[next]].Where(seen.Add));
        }

        return [.. order];
    }

    private static void Follow(ExploredPart part, int row, List<int> queue, HashSet<int> seen)
    {
        foreach (var edge in part.EdgesOf(row))
        {
            if (seen.Add(edge.Successor))
                queue.Add(edge.Successor);
        }
    }
}
