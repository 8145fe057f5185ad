using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>Shapley's backup over rows on a stack, for a game with secret moves. For one thread, whose mixtures it keeps.</summary>
internal sealed unsafe class MatrixBackup(int actionCount, int opponentMoveCount)
{
    private readonly MatrixGame _matrix = new(actionCount / opponentMoveCount, opponentMoveCount);
    private readonly Cell[] _cells = new Cell[actionCount];
    private readonly int[] _actions = new int[actionCount];
    private readonly int[] _moves = new int[actionCount / opponentMoveCount];
    private readonly int[] _replies = new int[opponentMoveCount];
    private readonly double[] _ours = new double[actionCount / opponentMoveCount];
    private readonly double[] _theirs = new double[opponentMoveCount];
    private readonly Buffer<WeightedAction> _mixture = new();
    private readonly Buffer<ulong> _mixedKeys = new();
    private readonly List<WeightedAction[]> _mixtures = [];
    private RepeatedGame? _repeated;
    private int _count;
    private double _inherited;
    private bool _canStay;

    /// <summary>What its mixtures take.</summary>
    public double Bytes { get; private set; }

    /// <summary>Adds the state's next row, whose Q-value takes staying in the state to be worth 0.</summary>
    /// <param name="row">The row.</param>
    /// <param name="outcomes">The stack with its outcomes, in which the probability of staying is negated.</param>
    /// <param name="stride">The words of an outcome.</param>
    /// <param name="discount">From 0 to 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(RowHead* row, ulong* outcomes, int stride, double discount)
    {
        var (leaving, stays) = (0.0, false);
        for (var i = 0; i < row->OutcomeCount; i++)
        {
            var probability = ((RowOutcome*)(outcomes + row->First + (i * stride)))->Probability;
            leaving += probability > 0 ? probability : 0;
            stays |= probability < 0;
        }

        var exit = stays ? 1 - discount + (discount * leaving) : 1;
        _actions[_count] = row->Action;
        _cells[_count++] = new(row->Value, exit);
        _canStay |= stays;

        // A row that is repeated until it leaves repeats its error too.
        var error = !stays ? row->Error : exit > 0 ? row->Error / exit : 0;
        _inherited = RowBackup.Larger(double.IsFinite(row->Value) ? error : double.PositiveInfinity, _inherited);
    }

    /// <summary>Solves the matrix of the rows that were added. False if they form none, or its value is not proved.</summary>
    /// <param name="value">The state's value.</param>
    /// <param name="error">Bounds how far that is from the true value, and from what each side's strategy earns.</param>
    /// <param name="action">A pair of moves that may be made. <see cref="Keep"/> stores the whole mixture.</param>
    [MethodImpl(Hot.Path)]
    public bool TrySolve(out double value, out float error, out int action)
    {
        var cells = _cells.AsSpan(0, _count);
        var (rows, columns) = MovePairs.Factor(_actions.AsSpan(0, _count), opponentMoveCount, _moves, _replies, out var missing);
        var (inherited, canStay) = (_inherited, _canStay);
        (_count, _inherited, _canStay) = (0, 0, false);
        (value, error, action) = (0, 0, Bellman.NoAction);
        if (rows == 0 || missing >= 0 || !double.IsFinite(inherited))
            return false;
        var ours = _ours.AsSpan(0, rows);
        var theirs = _theirs.AsSpan(0, columns);
        ours.Clear();
        theirs.Clear();
        var gap = canStay ? SolveRepeated(cells, ours, theirs, ref value) : Solve(cells, ours, theirs, out value);
        error = RowBackup.RoundUp(inherited + gap);
        MatrixGame.Multiply(_moves, ours, _replies, theirs, _mixture);
        action = _mixture.Count > 0 ? _mixture[0].Action : Bellman.NoAction;
        return float.IsFinite(error) && action != Bellman.NoAction;
    }

    /// <summary>Stores the last mixture for its state, unless it is one pair of moves.</summary>
    public void Keep(ulong* key, int words)
    {
        if (_mixture.Count < 2)
            return;
        _mixedKeys.AddRange(new Span<ulong>(key, words));
        _mixtures.Add(_mixture.Span.ToArray());
        Bytes += ActionTable.BytesOf(_mixtures[^1]);
    }

    /// <summary>Puts the stored mixtures into a policy's table.</summary>
    [MethodImpl(Hot.Path)]
    public void CopyTo(ActionTable actions, IStateList states)
    {
        for (var i = 0; i < _mixtures.Count; i++)
            actions.SetMixture(states.Find(_mixedKeys.Slice(i * states.Words, states.Words)), _mixtures[i]);
    }

    /// <summary>Returns the error that it adds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Solve(Span<Cell> cells, Span<double> ours, Span<double> theirs, out double value)
    {
        var payoffs = _matrix.Start(ours.Length, theirs.Length);
        for (var cell = 0; cell < payoffs.Length; cell++)
            payoffs[cell] = cells[cell].Value;
        _matrix.Solve(ours, theirs);
        value = _matrix.Value;
        return _matrix.Upper - _matrix.Lower;
    }

    /// <summary>The same where some row can stay. The error is infinite if the bounds do not meet.</summary>
    [MethodImpl(Hot.Path)]
    private double SolveRepeated(Span<Cell> cells, Span<double> ours, Span<double> theirs, ref double value)
    {
        var game = _repeated ??= new(_matrix);
        for (var cell = 0; cell < cells.Length; cell++)
            (game.Gains[cell], game.Exits[cell]) = (cells[cell].Value, cells[cell].Exit);
        return game.TrySolve(ours, theirs, ref value) ? game.Upper - game.Lower : double.PositiveInfinity;
    }

    private readonly record struct Cell(double Value, double Exit);
}
