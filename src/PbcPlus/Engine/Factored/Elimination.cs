using System.Numerics;
using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>Applies several staged moves at once, by variable elimination (Dechter 1999) in depth-first order. Immutable.</summary>
/// <remarks>
/// A stage fixes the present values that it reads, and sums its next values out of what the stage before left. So n coins that each read
/// a few fluents take about n 2^n steps, where their joint outcomes take 4^n. Depth first, the tables soon fit the cache, and together are
/// only a few times the size of the values. Moves that have the same source and the same first tables share those stages.
/// </remarks>
internal sealed unsafe class Elimination
{
    // Each piece repeats the first stages, so there are only enough to keep some threads busy.
    private const int StatesPerPiece = 1 << 12;
    private const int MostPieces = 16;

    private readonly EliminationLayout _layout;

    // For each stage, the distinct beginnings of the moves up to it.
    private readonly Prefix[][] _prefixes;
    private readonly int[] _prefixOfResult;

    /// <param name="layout">The inner states.</param>
    /// <param name="results">Nodes that each apply one staged move, all to the same source.</param>
    public Elimination(EliminationLayout layout, List<VectorNode> results)
    {
        (_layout, Results, _prefixes, _prefixOfResult) = (layout, results, new Prefix[layout.Choices.Length][], new int[results.Count]);
        RoomNeeded = layout.Rest[0];
        for (var stage = 0; stage < _prefixes.Length; stage++)
        {
            var (known, prefixes) = (new Dictionary<Prefix, int>(), new List<Prefix>());
            for (var i = 0; i < results.Count; i++)
            {
                var prefix = new Prefix(_prefixOfResult[i], ((StagedMove)results[i].Terms[0].Step.Listed!).Tables[stage]);
                if (known.TryAdd(prefix, prefixes.Count))
                    prefixes.Add(prefix);
                _prefixOfResult[i] = known[prefix];
            }

            _prefixes[stage] = [.. prefixes];
            RoomNeeded += (long)prefixes.Count * layout.Rest[stage + 1];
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
        var (stages, width, summed) = (_prefixes.Length, Results.Count, _layout.Summed);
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

    /// <summary>A move up to some stage: its number among the prefixes of the stage before, and its table for this one.</summary>
    private sealed record Prefix(int Parent, StageTable Table);

    /// <param name="owner">What is eliminated.</param>
    /// <param name="tables">A row for the source, for each stage's prefixes, and for the results.</param>
    /// <param name="scopes">For each stage, the position in its scope of the values that are fixed so far.</param>
    /// <param name="firstState">The first inner state that is wanted.</param>
    /// <param name="endState">The one after the last.</param>
    private sealed class Walk(Elimination owner, double** tables, int* scopes, int firstState, int endState)
    {
        private readonly EliminationLayout _layout = owner._layout;
        private readonly int _width = owner.Results.Count;

        /// <param name="stage">The next stage.</param>
        /// <param name="state">The first inner state with the values that the stages before have fixed.</param>
        /// <param name="room">Where this stage and the later ones may write.</param>
        [MethodImpl(Hot.Path)]
        public void Descend(int stage, int state, double* room)
        {
            var (prefixes, affected, steps) = (owner._prefixes[stage], _layout.Affected[stage], _layout.ScopeSteps[stage]);
            var (choices, span, rest) = (_layout.Choices[stage], _layout.Spans[stage], _layout.Rest[stage + 1]);
            for (var choice = 0; choice < choices && state < endState; choice++, state += span)
            {
                if (state + span <= firstState)
                    continue;
                for (var i = 0; i < affected.Length; i++)
                    scopes[affected[i]] += steps[(choice * affected.Length) + i];
                SumOut(prefixes, scopes[stage], rest, tables + (stage * _width), room);
                if (stage + 1 < _layout.Choices.Length)
                    Descend(stage + 1, state, room + ((nint)prefixes.Length * rest));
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
        private void SumOut(Prefix[] prefixes, int scope, nint rest, double** before, double* room)
        {
            var after = before + _width;
            var (table, first, count) = (default(StageTable), 0, 0);
            nint one = 0, other = 0;
            double p = 0, q = 0;
            for (var i = 0; i < prefixes.Length; i++, room += rest)
            {
                if (prefixes[i].Table != table)
                {
                    table = prefixes[i].Table;
                    first = table.Starts[scope];
                    count = table.Starts[scope + 1] - first;
                    var second = first + Math.Min(1, count - 1);
                    (one, p) = (table.Positions[first] * rest, table.Probabilities[first]);
                    (other, q) = (table.Positions[second] * rest, table.Probabilities[second]);
                }

                // A sure outcome is a part of the table before, and needs no copy.
                var from = before[prefixes[i].Parent];
                after[i] = count == 1 ? from + one : room;
                if (count > 1)
                    Mix(room, rest, from + one, p, from + other, q);
                for (var at = first + 2; at < first + count; at++)
                    Mix(room, rest, room, 1, from + (table.Positions[at] * rest), table.Probabilities[at]);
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
