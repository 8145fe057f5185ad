using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Factored;

/// <summary>One backup of every cell, and what is to come of it.</summary>
/// <param name="Discount">What the values that it reads are multiplied by.</param>
/// <param name="Sweep">The values and the actions. In an ordered process, it reads the values that it writes.</param>
/// <param name="Shared">The nodes in <see cref="Home.Shared"/>.</param>
internal sealed record Pass(double Discount, Sweep Sweep, double[] Shared)
{
    /// <summary>The cells that the policy leaves out; null if there is none.</summary>
    public bool[]? Unknown { get; init; }

    /// <summary>Whether those cells are <see cref="NodeEvaluator.Tainted"/>, and all that can lead to one are added to them.</summary>
    public bool Taints { get; init; }

    /// <summary>Whether a value is that of the first action that ties with the best, even where no actions are kept.</summary>
    public bool BreaksTies { get; init; } = Sweep.Actions is not null;

    public bool Measures { get; init; }

    /// <summary>If set, the values are known already. For each, it gives how far below that an action still ties.</summary>
    public Func<double, double>? TieMargin { get; init; }
}

/// <summary>Works out the nodes of a schedule's pieces. For one thread.</summary>
internal sealed unsafe class NodeEvaluator(Schedule schedule)
{
    /// <summary>A value so great that every cell that can lead to it, however seldom, gets one above <see cref="LeastTainted"/>.</summary>
    public const double Tainted = 1e305;

    public const double LeastTainted = 1e55;

    private const int Tile = Schedule.Tile;
    private const int MostOperands = 32;

    // The best values, their actions, a moved vector between its padding, and the operands.
    private readonly double[] _room = new double[(3 * Tile) + (2 * VectorMove.Padding) + (MostOperands * sizeof(Operand) / sizeof(double))];
    private readonly double[] _penalties = Kernels.Penalties();
    private readonly double[] _noValues = Array.ConvertAll(new double[Tile], _ => double.NegativeInfinity);
    private readonly int[] _actions = new int[Tile];
    private Pass _pass = null!;
    private double _discount;
    private double _sign;
    private int _chunk;

    // These hold only while a piece runs.
    private double** _homes;
    private double* _now;
    private double* _best;
    private double* _pinnedPenalties;

    /// <summary>After a piece, the values of its nodes in <see cref="Home.Scratch"/>.</summary>
    public double[] Scratch { get; } = new double[schedule.ScratchLength];

    /// <summary>What the pieces have changed since this was last set, if they were measured.</summary>
    public Change Change { get; set; } = Change.None;

    /// <summary>The most by which a tied action has fallen short, since this was last set.</summary>
    public double Loss { get; set; }

    /// <summary>Whether a cell has been tainted, since this was last set.</summary>
    public bool HasTainted { get; set; }

    private long* Chosen => (long*)(_best + Tile);

    private double* Moved => _best + (2 * Tile) + VectorMove.Padding;

    private Operand* Operands => (Operand*)(_best + (3 * Tile) + (2 * VectorMove.Padding));

    [MethodImpl(Hot.Path)]
    public void Run(Piece piece, Pass pass)
    {
        fixed (double* later = pass.Sweep.Later, now = pass.Sweep.Now, shared = pass.Shared, scratch = Scratch)
        fixed (double* room = _room, penalties = _penalties)
        {
            _pass = pass;
            _chunk = schedule.Cells.ChunkOf(piece.First);
            _discount = pass.Discount;
            _now = now;
            var homes = stackalloc double*[] { later, shared, scratch - piece.First };
            _homes = homes;
            _best = room;
            _pinnedPenalties = penalties;
            piece.Elimination?.Run(piece.First, piece.End, ValuesOf(piece.Elimination.Source), scratch, shared);
            foreach (var node in piece.Nodes)
            {
                for (int first = piece.First, end = Math.Min(piece.End, node.Length); first < end; first += Tile)
                    Evaluate(node, first, Math.Min(Tile, end - first));
            }
        }
    }

    /// <summary>Where a node's entry for the inner state 0 is read, or would be.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double* ValuesOf(VectorNode node) => _homes[(int)node.Home] + node.Offset;

    [MethodImpl(Hot.Path)]
    private void Evaluate(VectorNode node, int first, int count)
    {
        var values = (node.Home == Home.Values ? _now + node.Offset : ValuesOf(node)) + first;
        if (!node.IsState)
        {
            new Span<double>(values, count).Clear();
            Combine(node, first, count, values);
            return;
        }

        // A taint is a great value, which a minimum would pass over.
        if (node.Sign < 0 && _pass.Taints)
            BackUp(node, first, count, values, sign: 1);
        BackUp(node, first, count, values, node.Sign);
    }

    /// <summary>Works out some cells of a state's node. As in negamax, a minimum is found as the maximum of the negated terms.</summary>
    [MethodImpl(Hot.Path)]
    private void BackUp(VectorNode node, int first, int count, double* values, int sign)
    {
        _sign = sign;
        var choosesAgain = _pass.TieMargin is not null;
        if (choosesAgain)
            Kernels.Settle(_best, count, values, sign);
        else
            _noValues.AsSpan(0, count).CopyTo(new(_best, count));
        if (_pass.BreaksTies)
            new Span<long>(Chosen, count).Clear();
        Combine(node, first, count, _best);

        var cell = schedule.Cells.CellOf(node.State, first, _chunk);
        if (_pass.Sweep.Actions is { } actions)
            actions.Set(cell, Kernels.Narrow(Chosen, _actions.AsSpan(0, count)));
        if (choosesAgain)
            return;
        Kernels.Settle(values, count, _best, sign);
        if (_pass.Taints)
            Taint(_pass.Unknown.AsSpan(cell, count), values);
        if (_pass.Measures)
            Measure(cell, count);
    }

    /// <summary>Folds a node's terms into some results. Terms that can be read where they lie are folded many at a time.</summary>
    [MethodImpl(Hot.Path)]
    private void Combine(VectorNode node, int first, int count, double* results)
    {
        var operands = Operands;
        var next = operands;
        var (isState, end) = (node.IsState, first + count);
        foreach (ref readonly var term in node.Terms.AsSpan())
        {
            var step = term.Step;
            next->Values = ValuesOf(term.Source) + step.Offset + first;
            next->Factor = isState ? _sign * _discount : term.Weight;
            next->Constant = _sign * term.Weight;
            next->Action = term.Action - Bellman.NoAction;
            if (step.IsPlain && step.First <= first && step.End >= end)
            {
                if (++next < operands + MostOperands)
                    continue;
                Fold(isState, results, count, operands, next);
                next = operands;
            }
            else if (step.First < end && step.End > first)
            {
                FoldWith(in term, isState, results, first, end, next);
                next = operands;
            }
        }

        if (next > operands)
            Fold(isState, results, count, operands, next);
    }

    /// <summary>
    /// Folds the operands that are waiting, and then the last, whose step is not plain or covers only a part of the range.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private void FoldWith(in NodeTerm term, bool isState, double* results, int first, int end, Operand* last)
    {
        var step = term.Step;
        var (from, to) = (Math.Max(first, step.First), Math.Min(end, step.End));
        last->Values = step.Move is null or Shift ? last->Values + from - first : step.Move.Apply(last->Values - first, from, to, Moved);
        if (step.Pays)
            Pay(last, in term, from, to - from);
        var isWhole = to - from == end - first;
        if (isWhole || last > Operands)
            Fold(isState, results, end - first, Operands, isWhole ? last + 1 : last);
        if (!isWhole)
            Fold(isState, results + from - first, to - from, last, last + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Pay(Operand* operand, in NodeTerm term, int first, int count)
    {
        var step = term.Step;
        fixed (double* rewards = step.Rewards?.Values)
        fixed (byte* holes = step.Allowed!.Holes)
            Kernels.Pay(Moved, count, operand, rewards is null ? null : rewards + first, _sign, holes, first, _pinnedPenalties);
        for (var i = 0; i < step.Scaled.Length; i++)
        {
            fixed (double* rewards = step.Scaled[i].Values)
            {
                var scaled = new Operand { Values = rewards + first, Factor = _sign * schedule.Scales[term.FirstScale + i] };
                if (rewards is not null && scaled.Factor != 0)
                    Kernels.Add(Moved, count, &scaled, &scaled + 1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Fold(bool isState, double* results, int count, Operand* first, Operand* end)
    {
        if (!isState)
            Kernels.Add(results, count, first, end);
        else if (!_pass.BreaksTies)
            Kernels.Max(results, count, first, end);
        else if (_pass.TieMargin is null)
            Kernels.ArgMax(results, Chosen + (results - _best), count, first, end);
        else
            ChooseTied(results, count, first, end);
    }

    [MethodImpl(Hot.Path)]
    private void ChooseTied(double* best, int count, Operand* first, Operand* end)
    {
        var chosen = Chosen + (best - _best);
        for (var i = 0; i < count; i++)
        {
            var margin = chosen[i] == 0 ? _pass.TieMargin!(best[i]) : 0;
            for (var operand = first; operand < end && chosen[i] == 0; operand++)
            {
                var gap = best[i] - (operand->Constant + (operand->Factor * operand->Values[i]));
                if (gap > margin)
                    continue;
                chosen[i] = operand->Action;
                Loss = Math.Max(Loss, gap);
            }
        }
    }

    [MethodImpl(Hot.Path)]
    private void Taint(Span<bool> isUnknown, double* values)
    {
        for (var i = 0; i < isUnknown.Length; i++)
        {
            if (!isUnknown[i] && !(values[i] > LeastTainted))
                continue;
            HasTainted |= !isUnknown[i];
            isUnknown[i] = true;
            values[i] = Tainted;
        }
    }

    [MethodImpl(Hot.Path)]
    private void Measure(int cell, int count)
    {
        var isUnknown = _pass.Unknown is null ? default : _pass.Unknown.AsSpan(cell, count);
        for (var (first, end) = (0, count); first < count; first = end)
        {
            if (!isUnknown.IsEmpty)
            {
                if (isUnknown[first..].IndexOf(false) is not (>= 0 and var skipped))
                    return;
                first += skipped;
                end = isUnknown[first..].IndexOf(true) is >= 0 and var known ? first + known : count;
            }

            var cells = (cell + first)..(cell + end);
            Change = Change.With(Change.Between(_pass.Sweep.Later.AsSpan(cells), _pass.Sweep.Now.AsSpan(cells)));
        }
    }
}
