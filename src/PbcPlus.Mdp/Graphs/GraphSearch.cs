using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>Qualitative reachability. These searches ask only whether a probability is 0, so their answers are exact.</summary>
/// <remarks>In a game, the states of an <c>adversary</c> are marked. What is asked must hold for each of its rows.</remarks>
internal static class GraphSearch
{
    private const int Unreachable = int.MaxValue;

    /// <summary>The states from which the rows reach a goal with positive probability or, if that counts, end the run.</summary>
    /// <remarks>
    /// Given a policy, it writes an attractor strategy into it: each such state but the goals gets a row that can get closer. It takes the
    /// one with the least expected distance, since a row that only slips the right way can take exponentially long.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    public static bool[] CanReach(
        Topology graph, bool[] goals, bool[] rows, bool endingCounts, int[]? policy = null, bool[]? adversary = null)
    {
        var distances = Distances(graph, goals, rows, endingCounts, adversary);
        for (var state = 0; policy is not null && state < distances.Length; state++)
        {
            if (distances[state] is 0 or Unreachable || adversary?[state] == true)
                continue;
            var best = double.PositiveInfinity;
            for (var row = graph.RowStarts[state]; row < graph.RowStarts[state + 1]; row++)
            {
                if (rows[row] && Drift(graph, row, distances, endingCounts) is var drift && drift < best)
                    (best, policy[state]) = (drift, row);
            }
        }

        return Array.ConvertAll(distances, distance => distance != Unreachable);
    }

    /// <summary>The states from which that can be done with probability 1 (Prob1E). It clears the rows that can leave them.</summary>
    public static bool[] CanReachAlmostSurely(
        Topology graph, bool[] goals, bool[] rows, bool endingCounts, CancellationToken cancellationToken, bool[]? adversary = null)
    {
        while (true)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var able = CanReach(graph, goals, rows, endingCounts, policy: null, adversary);
            if (!Prune(graph, rows, Array.ConvertAll(able, can => !can), loopsKeepOpen: false, alwaysOpen: goals, adversary))
                return able;
        }
    }

    /// <summary>Clears each row that can enter a closed state, and closes each state left without rows. Says if it cleared any.</summary>
    [MethodImpl(Hot.Path)]
    public static bool Prune(
        Topology graph, bool[] rows, bool[] closed, bool loopsKeepOpen, bool[]? alwaysOpen = null, bool[]? adversary = null)
    {
        var left = new int[graph.StateCount];
        for (var row = 0; row < rows.Length; row++)
        {
            if (rows[row] && (loopsKeepOpen || graph.Moves(row)))
                left[graph.Owners[row]]++;
        }

        var queue = new Buffer<int>();
        for (var state = 0; state < left.Length; state++)
        {
            if (closed[state] |= left[state] == 0 && alwaysOpen?[state] != true)
                queue.Add(state);
        }

        var cleared = false;
        for (var next = 0; next < queue.Count; next++)
        {
            foreach (var row in graph.RowsInto(queue[next]))
            {
                if (!rows[row])
                    continue;
                (rows[row], cleared) = (false, true);
                var owner = graph.Owners[row];
                if (adversary?[owner] == true)
                {
                    Array.Clear(rows, graph.RowStarts[owner], graph.RowStarts[owner + 1] - graph.RowStarts[owner]);
                    left[owner] = 1;
                }

                if (--left[owner] == 0 && !closed[owner] && alwaysOpen?[owner] != true)
                {
                    closed[owner] = true;
                    queue.Add(owner);
                }
            }
        }

        return cleared;
    }

    /// <summary>For each state, the fewest steps in which the rows can reach a goal; <see cref="int.MaxValue"/> if they cannot.</summary>
    [MethodImpl(Hot.Path)]
    public static int[] Distances(Topology graph, bool[] goals, bool[] rows, bool endingCounts, bool[]? adversary = null)
    {
        var distances = new int[graph.StateCount];
        Array.Fill(distances, Unreachable);
        var queue = new Buffer<int>();

        // The adversary's rows that are not yet known to get closer, and how many of those each of its states has.
        var (isOpen, open) = adversary is null ? ([], []) : ((bool[])rows.Clone(), new int[graph.StateCount]);
        for (var row = 0; row < isOpen.Length; row++)
            open[graph.Owners[row]] += isOpen[row] ? 1 : 0;
        for (var state = 0; state < goals.Length; state++)
        {
            if (goals[state])
                Reach(state, 0);
        }

        for (var row = 0; endingCounts && row < rows.Length; row++)
        {
            if (rows[row] && graph.StopProbability(row) > 0)
                ReachBy(row, 1);
        }

        for (var next = 0; next < queue.Count; next++)
        {
            foreach (var row in graph.RowsInto(queue[next]))
            {
                if (rows[row])
                    ReachBy(row, distances[queue[next]] + 1);
            }
        }

        return distances;

        void ReachBy(int row, int distance)
        {
            var owner = graph.Owners[row];
            if (adversary?[owner] == true && isOpen[row])
            {
                isOpen[row] = false;
                open[owner]--;
            }

            if (adversary?[owner] != true || open[owner] == 0)
                Reach(owner, distance);
        }

        void Reach(int state, int distance)
        {
            if (distances[state] != Unreachable)
                return;
            distances[state] = distance;
            queue.Add(state);
        }
    }

    /// <summary>How much the row adds to the distance on average; infinity if it cannot lessen it.</summary>
    [MethodImpl(Hot.Path)]
    private static double Drift(Topology graph, int row, int[] distances, bool endingCounts)
    {
        var own = distances[graph.Owners[row]];
        var closer = endingCounts && graph.StopProbability(row) > 0;
        var drift = closer ? -own * graph.StopProbability(row) : 0;
        var targets = graph.TargetsOf(row);
        var probabilities = graph.ProbabilitiesOf(row);
        for (var i = 0; i < targets.Length; i++)
        {
            var distance = Math.Min(distances[targets[i]], distances.Length + 1);
            closer |= distance < own;
            drift += probabilities[i] * (distance - own);
        }

        return closer ? drift : double.PositiveInfinity;
    }
}
