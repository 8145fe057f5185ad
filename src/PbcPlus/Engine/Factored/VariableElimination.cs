using System.Numerics;
using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Applies several staged moves at once, by variable elimination (Dechter 1999) in depth-first order. Immutable.</summary>
/// <remarks>
/// A stage fixes the present values that it reads, and sums its next values out of what the stage before left. So n coins that each read
/// a few fluents take about n 2^n steps, where their joint outcomes take 4^n. Depth first, the tables soon fit the cache, and together are
/// only a few times the size of the values. Moves that have the same source and the same first tables share those stages.
/// </remarks>
internal sealed unsafe class VariableElimination
{
    // Each piece repeats the first stages, so there are only enough to keep some threads busy.
    private const int StatesPerPiece = 1 << 12;
    private const int MostPieces = 16;

    private readonly EliminationLayout _layout;

    // For each stage, the distinct beginnings of the moves up to it. They are numbered group by group.
    private readonly Group[][] _groups;
    private readonly int[] _prefixCounts;
    private readonly int[] _prefixOfResult;

    /// <param name="layout">The inner states.</param>
    /// <param name="results">Nodes that each apply one staged move, all to the same source.</param>
    public VariableElimination(EliminationLayout layout, List<VectorNode> results)
    {
        (_layout, Results) = (layout, results);
        (_groups, _prefixCounts, _prefixOfResult) =
            (new Group[layout.Choices.Length][], new int[layout.Choices.Length], new int[results.Count]);
        RoomNeeded = layout.Rest[0];
        for (var stage = 0; stage < _groups.Length; stage++)
        {
            var groups = new List<Group>();
            foreach (var alike in Enumerable.Range(0, results.Count).GroupBy(result => TableOf(results[result], stage)))
            {
                var parents = new Dictionary<int, int>();
                foreach (var result in alike)
                {
                    parents.TryAdd(_prefixOfResult[result], parents.Count);
                    _prefixOfResult[result] = _prefixCounts[stage] + parents[_prefixOfResult[result]];
                }

                groups.Add(new(alike.Key, [.. parents.Keys]));
                _prefixCounts[stage] += parents.Count;
            }

            _groups[stage] = [.. groups];
            RoomNeeded += (long)_prefixCounts[stage] * layout.Rest[stage + 1];
        }
    }

    public List<VectorNode> Results { get; }

    public VectorNode Source => Results[0].Terms[0].Source;

    /// <summary>How many inner states are best given to a thread at once.</summary>
    public int PieceLength => Math.Max(StatesPerPiece, _layout.Rest[0] / MostPieces);

    /// <summary>How many numbers a thread needs to work in.</summary>
    public long RoomNeeded { get; }

    /// <summary>Writes a range of each result.</summary>
    /// <param name="first">The first inner state.</param>
    /// <param name="end">The one after the last.</param>
    /// <param name="source">The values of the <see cref="Source"/>.</param>
    /// <param name="room">The thread's room.</param>
    /// <param name="shared">The home of the results.</param>
    [MethodImpl(Hot.Path)]
    public void Run(int first, int end, double* source, double* room, double* shared)
    {
        var (stages, width, summed) = (_groups.Length, Results.Count, _layout.Summed);
        for (var i = 0; i < summed.Length; i++)
            room[i] = source[summed[i]];
        fixed (nint* tables = new nint[(stages + 2) * width])
        fixed (int* scopes = new int[stages])
        {
            tables[0] = (nint)room;
            for (var result = 0; result < width; result++)
                tables[((stages + 1) * width) + result] = (nint)(shared + Results[result].Offset);
            new Walk(this, (double**)tables, scopes, first, end).Descend(stage: 0, state: 0, room + summed.Length);
        }
    }

    private static StageTable TableOf(VectorNode result, int stage) => ((StagedMove)result.Terms[0].Step.Listed!).Tables[stage];

    /// <summary>The prefixes that have the same table for a stage, each as its number among those of the stage before.</summary>
    private sealed record Group(StageTable Table, int[] Parents);

    /// <param name="owner">What is eliminated.</param>
    /// <param name="tables">A row for the source, for each stage's prefixes, and for the results.</param>
    /// <param name="scopes">For each stage, the position in its scope of the values that are fixed so far.</param>
    /// <param name="firstState">The first inner state that is wanted.</param>
    /// <param name="endState">The one after the last.</param>
    private sealed class Walk(VariableElimination owner, double** tables, int* scopes, int firstState, int endState)
    {
        private readonly EliminationLayout _layout = owner._layout;
        private readonly int _width = owner.Results.Count;

        /// <param name="stage">The next stage.</param>
        /// <param name="state">The first inner state with the values that the stages before have fixed.</param>
        /// <param name="room">Where this stage and the later ones may write.</param>
        [MethodImpl(Hot.Path)]
        public void Descend(int stage, int state, double* room)
        {
            var (groups, affected, steps) = (owner._groups[stage], _layout.Affected[stage], _layout.ScopeSteps[stage]);
            var (choices, span, rest) = (_layout.Choices[stage], _layout.Spans[stage], _layout.Rest[stage + 1]);
            for (var choice = 0; choice < choices && state < endState; choice++, state += span)
            {
                if (state + span <= firstState)
                    continue;
                for (var i = 0; i < affected.Length; i++)
                    scopes[affected[i]] += steps[(choice * affected.Length) + i];
                SumOut(groups, scopes[stage], rest, tables + (stage * _width), room);
                if (stage + 1 < _layout.Choices.Length)
                    Descend(stage + 1, state, room + ((nint)owner._prefixCounts[stage] * rest));
                else
                    Write(tables + ((stage + 1) * _width), state);
                for (var i = 0; i < affected.Length; i++)
                    scopes[affected[i]] -= steps[(choice * affected.Length) + i];
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Write(double** sums, int state)
        {
            var (prefixOf, results) = (owner._prefixOfResult, (nint)(sums + _width));
            for (var result = 0; result < prefixOf.Length; result++)
                ((double**)results)[result][state] = *sums[prefixOf[result]];
        }

        [MethodImpl(Hot.Path)]
        private void SumOut(Group[] groups, int scope, nint rest, double** before, double* room)
        {
            var after = before + _width;
            foreach (var (table, parents) in groups)
            {
                var (first, end) = (table.Starts[scope], table.Starts[scope + 1]);
                var (one, p) = (table.Positions[first] * rest, table.Probabilities[first]);
                if (end == first + 1)
                {
                    // A sure outcome is a part of the table before, and needs no copy.
                    foreach (var parent in parents)
                        *after++ = before[parent] + one;
                    continue;
                }

                var (other, q) = (table.Positions[first + 1] * rest, table.Probabilities[first + 1]);
                foreach (var parent in parents)
                {
                    var from = before[parent];
                    if (rest == 1)
                        *room = (p * from[one]) + (q * from[other]);
                    else
                        Mix(room, rest, from + one, p, from + other, q);
                    for (var at = first + 2; at < end; at++)
                        Mix(room, rest, room, 1, from + (table.Positions[at] * rest), table.Probabilities[at]);
                    *after++ = room;
                    room += rest;
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Mix(double* sums, nint count, double* one, double p, double* other, double q)
        {
            nint i = 0;
            for (; Vector.IsHardwareAccelerated && i + Vector<double>.Count <= count; i += Vector<double>.Count)
            {
                *(Vector<double>*)(sums + i) =
                    (new Vector<double>(p) * *(Vector<double>*)(one + i)) + (new Vector<double>(q) * *(Vector<double>*)(other + i));
            }

            for (; i < count; i++)
                sums[i] = (p * one[i]) + (q * other[i]);
        }
    }
}
