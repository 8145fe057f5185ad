using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Functions;

/// <summary>Expands a batch of states by a step function: one action after another, each on the states where it may be available.</summary>
/// <remarks>Columns do the regular work. A row that may be irregular goes to the <see cref="PairExpander"/>, which alone judges.</remarks>
internal sealed unsafe class FunctionExpander : IBatchExpander
{
    // With fewer rows, setting the columns up costs more than it saves.
    private const int LeastRows = 4;

    // So many pairs of state and action are interpreted in far less time than the JIT takes for the columns' code.
    private const int MostPairsInterpreted = 4096;

    // Columns try every outcome in every row, some ten times as fast as the interpreter tries those that matter.
    private const int FewOutcomes = 16;
    private const int MostWaste = 8;

    // Remembering a part pays once this many bits of a key are left that it does not read.
    private const int LeastBitsUnread = 4;

    // Columns start at a multiple of this many bytes, a cache line.
    private const int Alignment = 64;

    private readonly StepFunction _function;
    private readonly Budget _budget;
    private readonly PairExpander _pairs;
    private readonly ColumnMachine _machine;
    private readonly Selections _selections;
    private readonly int _words;
    private readonly int _leastRows;
    private readonly int[] _available = new int[ColumnMachine.Rows];
    private readonly List<OutcomeList> _lists = [];
    private readonly List<OutcomeList> _parts = [];
    private readonly OutcomeList _nothing;
    private readonly OutcomeProduct _firstHalf;
    private readonly OutcomeProduct _secondHalf;
    private double[] _memory = [];
    private (int Exprs, int OutcomeLength) _room;
    private BlockSink? _blockSink;

    // Whether the machine holds all the rows of the batch's present part, and so what earlier actions have computed for them.
    private bool _holdsAllRows;

    public FunctionExpander(StepFunction function, IStepReviewer reviewer, Budget budget)
    {
        (_function, _budget, _words, _selections) = (function, budget, function.Layout.Words, new Selections(function));
        (_pairs, _machine) = (new PairExpander(function, reviewer, budget), new ColumnMachine(function.ExprCount, function.DrawCount));
        (_firstHalf, _secondHalf) = (new(_words), new(_words));
        (_nothing = new OutcomeList(_words)).Add(new ulong[_words], 1, 0);
        _leastRows = _words > 1 ? int.MaxValue : budget.Options.Evaluator switch
        {
            EvaluatorKind.Columns => 1,
            EvaluatorKind.Interpreter => int.MaxValue,
            _ => IsSmall(function.Layout, function.Actions.Length) ? int.MaxValue : LeastRows,
        };
    }

    /// <summary>Whether the interpreter does all of a world in less time than the JIT takes to compile a faster evaluator.</summary>
    public static bool IsSmall(KeyLayout layout, int actionCount) => layout.KeyCount * actionCount <= MostPairsInterpreted;

    public void Reach(Span<ulong> keys, ReachedStates.Collector reached) => Expand(keys, new SuccessorSink(reached, _words), block: null);

    public Findings Fill(StateTable states, int first, int count, StateBlockBuilder block)
    {
        (_blockSink ??= new BlockSink(states)).Block = block;
        Expand(states.Keys(first, count), _blockSink, block);
        return _pairs.Findings;
    }

    [MethodImpl(Hot.Path)]
    private void Expand(Span<ulong> keys, RowSink sink, StateBlockBuilder? block)
    {
        _pairs.Findings = new Findings();
        for (var first = 0; first < keys.Length / _words; first += ColumnMachine.Rows)
        {
            var actions = _selections.Select(keys, first, Math.Min(ColumnMachine.Rows, (keys.Length / _words) - first));
            for (var done = 0; done < actions.Count;)
                done = ExpandWhileThereIsRoom(keys, actions, done, sink, block);
        }
    }

    /// <summary>Expands the actions from one on, and returns the first that needed more memory, which has then been made.</summary>
    [MethodImpl(Hot.Path)]
    private int ExpandWhileThereIsRoom(Span<ulong> keys, List<int> actions, int next, RowSink sink, StateBlockBuilder? block)
    {
        fixed (double* memory = _memory)
        {
            var aligned = (double*)(((nuint)memory + (Alignment - 1)) & ~(nuint)(Alignment - 1));
            _machine.Attach(aligned + _room.OutcomeLength, _room.Exprs);
            for (_holdsAllRows = false; next < actions.Count; next++)
            {
                _budget.CancellationToken.ThrowIfCancellationRequested();
                if (sink.HasAll)
                    return actions.Count;
                var (action, own) = (actions[next], _function.Actions[actions[next]]);
                var rows = _selections.RowsOf(action);
                var inColumns = rows.Length >= _leastRows && !own.Unavailable.HasSwitch;
                if (inColumns && (own.Size.Exprs > _room.Exprs || ColumnOutcomes.LengthFor(own.Size) > _room.OutcomeLength))
                {
                    MakeRoom(own.Size);
                    break;
                }

                if (inColumns)
                    RunColumns(action, keys, rows, aligned, sink);
                else
                    Interpret(action, keys, rows, sink);
                if (block is not null)
                    _budget.Charge(block);
            }
        }

        return next;
    }

    private void MakeRoom(ActionSize size)
    {
        _room = (Math.Max(_room.Exprs, 2 * size.Exprs), Math.Max(_room.OutcomeLength, 2 * ColumnOutcomes.LengthFor(size)));
        var length = checked(Alignment + _room.OutcomeLength + ColumnMachine.LengthFor(_room.Exprs));
        _budget.AddBytes((long)(length - _memory.Length) * sizeof(double));
        _memory = new double[length];
    }

    [MethodImpl(Hot.Path)]
    private void RunColumns(int action, Span<ulong> keys, Span<int> rows, double* memory, RowSink sink)
    {
        var own = _function.Actions[action];
        Load(action, keys, rows, isAll: rows.Length == _selections.RowCount);
        var available = Keep(rows, _machine.Evaluate(own.Unavailable));
        if (available.Length < _leastRows || !SuitsColumns(action, available.Length, keys[available[0]]))
        {
            Interpret(action, keys, available, sink);
            return;
        }

        // While most rows are available, it is cheaper to compute the others too than to start afresh without them.
        if (2 * available.Length < rows.Length)
            Load(action, keys, rows = available, isAll: false);
        var outcomes = new ColumnOutcomes(memory, own, rows.Length, sink.NeedsRewards);
        var mayBeIrregular = outcomes.Compute(_machine);
        if (outcomes.JointCount > 0)
            sink.Add(action, rows, outcomes);
        if (!mayBeIrregular && outcomes.JointCount > 0)
            return;
        var unavailable = _machine.Evaluate(own.Unavailable);
        for (var i = 0; i < rows.Length; i++)
        {
            if (unavailable.At(i) != 0)
                continue;
            if (outcomes.Skipped.Start[i] != 0)
                Interpret(action, keys, rows.Slice(i, 1), sink);
            else if (outcomes.JointCount == 0)
                Emit(action, rows[i], PartsOf(outcomes, own, i, sink.NeedsRewards), sink);
        }
    }

    private void Load(int action, Span<ulong> keys, Span<int> rows, bool isAll)
    {
        if (!(isAll && _holdsAllRows))
            _machine.Load(keys, rows);
        _holdsAllRows = isAll;
        _machine.Do(_function.Atoms[action], _function.Actions[action].Size.Exprs);
    }

    /// <summary>The rows where a truth value is false.</summary>
    [MethodImpl(Hot.Path)]
    private Span<int> Keep(Span<int> rows, Column truths)
    {
        if (truths.IsSameInAll(rows.Length))
            return truths.At(0) == 0 ? rows : default;
        var (kept, count) = (_available, 0L);
        for (var i = 0; i < rows.Length; i++)
        {
            kept[count] = rows[i];
            count += 1 - Bits.Truncate(truths.Start[i]);
        }

        return kept.AsSpan(0, (int)count);
    }

    /// <summary>Whether columns can do the action, and are faster than the interpreter on so many states like this one.</summary>
    [MethodImpl(Hot.Path)]
    private bool SuitsColumns(int action, int rowCount, ulong sample)
    {
        var product = 1.0;
        foreach (var part in _function.Actions[action].Parts)
        {
            var count = part.OutcomeCount;
            if (!part.FitsColumns || (product *= count) > _budget.Options.MaxOutcomes)
                return false;
            if (count > Math.Min(FewOutcomes, rowCount) && PartResolver.IsRemembered(part, _function.Layout)
                && Bits.Count(part.BitsRead) + LeastBitsUnread <= _function.Layout.Bits.Length)
                return false;
            if (count <= FewOutcomes)
                continue;
            _pairs.Load([sample]);
            if (count > MostWaste * _pairs.CountOutcomes(action, part, (int)count / MostWaste + 1))
                return false;
        }

        return true;
    }

    [MethodImpl(Hot.Path)]
    private void Interpret(int action, Span<ulong> keys, Span<int> rows, RowSink sink)
    {
        foreach (var row in rows)
        {
            _pairs.Load(keys.Slice(row * _words, _words));
            if (_pairs.ExpandParts(action) is { } parts)
                Emit(action, row, parts, sink);
        }
    }

    /// <summary>Multiplies out two halves of the parts. Their product is far larger, so the sink forms that as it goes.</summary>
    [MethodImpl(Hot.Path)]
    private void Emit(int action, int row, List<OutcomeList> parts, RowSink sink)
    {
        var middle = OutcomeProduct.Middle(parts, _pairs.RequireFew(parts, action));
        sink.Add(action, row, _firstHalf.Of(parts, 0, middle), parts.Count > 1 ? _secondHalf.Of(parts, middle, parts.Count) : _nothing);

        // One row can be a million outcomes, so the limits are looked at after each.
        _budget.CancellationToken.ThrowIfCancellationRequested();
        if (sink is BlockSink { Block: var block } && block.TransitionCount - block.Charged.Transitions > StateBlock.Size)
            _budget.Charge(block);
    }

    /// <summary>One row's outcomes, merged part by part.</summary>
    [MethodImpl(Hot.Path)]
    private List<OutcomeList> PartsOf(in ColumnOutcomes outcomes, ActionFunction action, int row, bool withRewards)
    {
        _parts.Clear();
        var outcome = 0;
        foreach (var part in action.Parts)
        {
            if (_lists.Count == _parts.Count)
                _lists.Add(new OutcomeList(words: 1));
            var list = _lists[_parts.Count];
            list.Clear();
            for (var end = outcome + part.OutcomeCount; outcome < end; outcome++)
            {
                if (outcomes.Probabilities(outcome).Start[row] is > 0 and var probability)
                    list.Add((ulong)Bits.Truncate(outcomes.Keys(outcome).Start[row]), probability,
                        withRewards ? outcomes.Rewards(outcome).Start[row] : 0);
            }

            _parts.Add(list);
        }

        return _parts;
    }
}
