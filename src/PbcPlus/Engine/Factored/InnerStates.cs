using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;

namespace PbcPlus.Engine.Factored;

/// <summary>Lists the inner states that the starts can reach by any move, puts them in order, and fills the tables over them.</summary>
internal sealed class InnerStates(TableMaker tables, Allowance allowance)
{
    // So many states go through all the tables together, which keeps their keys in the cache.
    private const int Batch = 4096;

    public int Count => Keys.Count;

    /// <summary>The keys, by the numbers that they were found with, and once finished by their final ones.</summary>
    public StateTable Keys { get; private set; } = new(1);

    /// <summary>The number that a key is found with.</summary>
    public int Add(ulong key) => Keys.Add([key]);

    /// <summary>Adds all that the states lead to, or stops once the allowance is spent or they are more than this.</summary>
    public void Close(int mostStates)
    {
        for (var first = 0; first < Count && Count <= mostStates && !allowance.IsSpent;)
        {
            var keys = Keys.Keys(first, Math.Min(Batch, Count - first)).ToArray();
            foreach (var availability in tables.Availabilities)
                availability.Extend(keys);
            foreach (var move in tables.Moves)
                move.Extend(keys, Keys, allowance);
            var cells = (double)keys.Length * tables.Availabilities.Count;
            allowance.Spend(evaluations: cells / 32, bytes: (3 * cells) + (48.0 * keys.Length));
            first += keys.Length;
        }
    }

    /// <summary>
    /// Orders the states in levels, of which each leads only to earlier ones, loops aside (Kahn's algorithm). Null if they have a cycle.
    /// </summary>
    /// <param name="levelStarts">Takes where each level starts, and where the last ends.</param>
    [MethodImpl(Hot.Path)]
    public int[]? TopologicalOrder(List<int> levelStarts)
    {
        var (waiting, order) = (new int[Count], new int[Count]);
        foreach (var move in tables.Moves)
        {
            for (var state = 0; state < waiting.Length; state++)
            {
                foreach (var successor in move.SuccessorsOf(state))
                    waiting[successor] += successor == state ? 0 : 1;
            }
        }

        // The order is filled from its end, where the states are that nothing leads to.
        var (end, next) = (order.Length, order.Length);
        for (var state = 0; state < waiting.Length; state++)
        {
            if (waiting[state] == 0)
                order[--next] = state;
        }

        for (var first = next; first < end; (end, first) = (first, next))
        {
            levelStarts.Add(end);
            foreach (var move in tables.Moves)
            {
                foreach (var state in order.AsSpan(first, end - first))
                {
                    foreach (var successor in move.SuccessorsOf(state))
                    {
                        if (successor != state && --waiting[successor] == 0)
                            order[--next] = successor;
                    }
                }
            }

            // In the order in which they were found, a level's states read the moves' tables from one end to the other.
            Array.Sort(order, next, first - next);
        }

        levelStarts.Add(0);
        levelStarts.Reverse();
        return next == 0 ? order : null;
    }

    /// <summary>The states in the order in which they were added.</summary>
    public int[] OrderAsFound() => [.. Enumerable.Range(0, Count)];

    /// <summary>The states in the order of their keys, in which adding to a fluent is a shift if the keys fill their ranges.</summary>
    public int[] OrderByKey()
    {
        var keys = Keys.Keys(0, Count).ToArray();
        Array.Sort(keys);
        return Array.ConvertAll(keys, key => Keys.Find([key]));
    }

    /// <summary>Gives the states their final numbers, and the tables their final form.</summary>
    /// <param name="order">For each final number, the one that the state was found with.</param>
    /// <param name="mayHaveTwoStages">Whether values may be kept for inner after-states.</param>
    public void Finish(int[] order, bool mayHaveTwoStages)
    {
        var (found, numbers) = (Keys, new int[Count]);
        Keys = new(1);
        foreach (var state in order)
            numbers[state] = Keys.Add(found[state]);

        foreach (var availability in tables.Availabilities)
            availability.Finish(order);
        foreach (var move in tables.Moves)
            move.Finish(order, numbers, mayHaveTwoStages);
        foreach (var step in tables.Steps)
            step.Move = (step.Listed as ListedMove)?.Move;
        for (var i = 0; i < tables.Rewards.Count && !allowance.IsSpent; i++)
            tables.Rewards[i].Finish(Keys.Keys(0, Count), allowance);
    }
}
