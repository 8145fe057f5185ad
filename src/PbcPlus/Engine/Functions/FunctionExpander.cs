using System.Runtime.CompilerServices;
using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Functions;

/// <summary>Expands up to <see cref="StateBlock.Size"/> states at a time, one action after another.</summary>
/// <remarks>
/// Columns do the regular work. A row that may be irregular goes to the <see cref="PairExpander"/>, which alone judges.
/// Far more outcomes lead to a key than there are keys. So where it is costly to check that a successor is a state, columns take that for
/// granted, and each new key is checked once. After the first that is none, they check every outcome.
/// For one thread, and not after it has thrown.
/// </remarks>
internal sealed class FunctionExpander : IBatchExpander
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

    private readonly StepFunction _function;
    private readonly Budget _budget;
    private readonly PairExpander _pairs;
    private readonly Selections _selections;
    private readonly int _words;
    private readonly int _leastRows;
    private readonly int[] _kept = new int[ColumnMachine.Rows];
    private readonly OutcomeList _nothing;
    private readonly OutcomeProduct _firstHalf;
    private readonly OutcomeProduct _secondHalf;
    private BlockSink? _blockSink;
    private bool _isBatchLoaded;
    private bool _defersStateChecks;

    public FunctionExpander(StepFunction function, IStepReviewer reviewer, Budget budget)
    {
        (_function, _budget, _words) = (function, budget, function.Layout.Words);
        _selections = new Selections(function);
        _pairs = new PairExpander(function, reviewer, budget);
        (_firstHalf, _secondHalf) = (new(_words), new(_words));
        _nothing = new OutcomeList(_words);
        _nothing.Add(new ulong[_words], 1, 0);
        _leastRows = LeastRowsForColumns(function.Layout, function.Actions.Length, budget.Options);
        _defersStateChecks = function.IsNoState is not null;
    }

    /// <summary>Holds the whole batch, and so what the actions have in common.</summary>
    private ColumnMachine Batch => field ??= _function.NewColumnMachine(_budget);

    /// <summary>Holds a few rows for one action.</summary>
    private ColumnMachine Selection => field ??= _function.NewColumnMachine(_budget);

    private ColumnOutcomes Outcomes => field ??= new(_function.Layout, _budget);

    private StateTable Doubtful => field ??= new(_words);

    /// <summary>How many rows it takes for columns to pay. In a small world they never do.</summary>
    public static int LeastRowsForColumns(KeyLayout layout, int actionCount, CompileOptions options) => options.Evaluator switch
    {
        EvaluatorKind.Columns => 1,
        EvaluatorKind.Interpreter or EvaluatorKind.Bytecode or EvaluatorKind.MachineCode => int.MaxValue,
        _ => layout.KeyCount * actionCount <= MostPairsInterpreted ? int.MaxValue : LeastRows,
    };

    /// <summary>Finds the successors of these keys, and nothing else about them.</summary>
    public void Reach(Span<ulong> keys, ReachedStates.Collector reached)
    {
        var sink = new SuccessorSink(reached, _words, _defersStateChecks ? Doubtful : null);
        Expand(keys, sink);
        var passed = sink.Unchecked;
        for (var at = 0; at < passed.Length; at += _words)
            reached.Add(passed.Slice(at, _words));
        sink.Restart();
    }

    /// <summary>Adds the rows of some consecutive states to a block, and charges them to the budget.</summary>
    public Findings Fill(StateTable states, int first, int count, StateBlockBuilder block)
    {
        _blockSink ??= new BlockSink(states);
        _blockSink.Start(block, first);
        return Expand(states.Keys(first, count), _blockSink);
    }

    /// <summary>Gives a sink the outcomes of these keys. Any that it then has as <see cref="RowSink.Unchecked"/> are states.</summary>
    public Findings Expand(Span<ulong> keys, RowSink sink)
    {
        RunActions(keys, sink);
        if (_defersStateChecks && !AreStates(sink.Unchecked))
        {
            _defersStateChecks = false;
            sink.Restart();
            RunActions(keys, sink);
        }

        return _pairs.Findings;
    }

    private bool AreStates(Span<ulong> keys)
    {
        for (var at = 0; at < keys.Length; at += ColumnMachine.Rows * _words)
        {
            var rows = _kept.AsSpan(0, Math.Min(ColumnMachine.Rows, (keys.Length - at) / _words));
            for (var row = 0; row < rows.Length; row++)
                rows[row] = row;
            Batch.Load(keys[at..], rows);
            if (!Batch.Where(_function.IsNoState!).IsEmpty)
                return false;
        }

        return true;
    }

    [MethodImpl(Hot.Path)]
    private void RunActions(Span<ulong> keys, RowSink sink)
    {
        _pairs.Findings = new Findings();
        _isBatchLoaded = false;
        var actions = _selections.Select(keys);
        for (var i = 0; i < actions.Count && !sink.HasAll; i++)
        {
            _budget.CancellationToken.ThrowIfCancellationRequested();
            var action = actions[i];
            var rows = _selections.RowsOf(action);
            if (rows.Length >= LeastRowsFor(_function.Actions[action]) && !_function.Actions[action].Unavailable.HasSwitch)
                RunColumns(action, keys, rows, sink);
            else
                Interpret(action, keys, rows, sink);
            if (sink is not BlockSink filling)
                continue;
            if (filling.HasStrayed)
                Blame(action, keys, filling.States);
            _budget.Charge(filling.Block);
        }
    }

    [MethodImpl(Hot.Path)]
    private void RunColumns(int action, Span<ulong> keys, Span<int> rows, RowSink sink)
    {
        var own = _function.Actions[action];
        var machine = Load(action, keys, rows);
        var available = machine.Loaded & ~machine.Where(own.Unavailable);
        var count = available.CountSet();
        if (count == 0)
            return;
        if (count < LeastRowsFor(own) || !SuitsColumns(action, count, keys.Slice(rows[available.NextSet(0)] * _words, _words)))
        {
            Interpret(action, keys, Keep(rows, available), sink);
            return;
        }

        // While most rows are available, it is cheaper to compute the others too than to start afresh without them.
        if (2 * count < rows.Length)
        {
            rows = Keep(rows, available);
            machine = Load(action, keys, rows);
            available = machine.Loaded;
        }

        var outcomes = Outcomes;
        var defers = _defersStateChecks && own.HasCostlyStateChecks && own.Size.JointOutcomes > 0;
        outcomes.Compute(machine, own, available, sink.NeedsRewards, checksStates: !defers);
        if (outcomes.JointCount > 0)
            sink.Add(action, rows, outcomes);
        else
            EmitApart(action, rows, sink);
        if (defers && sink is BlockSink { HasRefused: true })
        {
            _defersStateChecks = false;
            outcomes.Compute(machine, own, available, sink.NeedsRewards);
            sink.Add(action, rows, outcomes);
        }

        if (!outcomes.Irregular.IsEmpty)
            Interpret(action, keys, Keep(rows, outcomes.Irregular), sink);
    }

    /// <summary>A stratum costs as much for one row as for a column.</summary>
    private int LeastRowsFor(ActionFunction action) => _leastRows == LeastRows && action.HasStratum ? 1 : _leastRows;

    private ColumnMachine Load(int action, Span<ulong> keys, Span<int> rows)
    {
        var isWhole = rows.Length == _selections.RowCount;
        var machine = isWhole ? Batch : Selection;
        if (!(isWhole && _isBatchLoaded))
            machine.Load(keys, rows);
        _isBatchLoaded |= isWhole;
        machine.Do(_function.Atoms[action]);
        return machine;
    }

    /// <summary>Some of the rows, by their places. The rows may be the result of the last call.</summary>
    [MethodImpl(Hot.Path)]
    private Span<int> Keep(Span<int> rows, Lanes places)
    {
        var (kept, count) = (_kept, 0);
        var words = Lanes.WordsOf(ref places);
        for (var word = 0; word < words.Length; word++)
        {
            for (var left = words[word]; left != 0; left &= left - 1)
                kept[count++] = rows[(word << 6) + Bits.Lowest(left)];
        }

        return kept.AsSpan(0, count);
    }

    /// <summary>Whether columns can do the action, and are faster than the interpreter on so many states like this one.</summary>
    [MethodImpl(Hot.Path)]
    private bool SuitsColumns(int action, int rowCount, Span<ulong> sample)
    {
        var product = 1.0;
        foreach (var part in _function.Actions[action].Parts)
        {
            var count = part.OutcomeCount;
            product *= count;
            if (!part.FitsColumns || product > _budget.Options.MaxOutcomes)
                return false;
            if (part.DrawsForStratum && rowCount >= FewOutcomes)
                continue;
            if (count > Math.Min(FewOutcomes, rowCount) && PartResolver.IsRemembered(part, _function.Layout)
                && Bits.Count(part.BitsRead) + LeastBitsUnread <= _function.Layout.Bits.Length)
                return false;
            if (count <= FewOutcomes)
                continue;
            _pairs.Load(sample);
            _pairs.Do(action);
            if (count > MostWaste * _pairs.CountOutcomes(part, ((int)count / MostWaste) + 1))
                return false;
        }

        return true;
    }

    [MethodImpl(Hot.Path)]
    private void Interpret(int action, Span<ulong> keys, Span<int> rows, RowSink sink)
    {
        foreach (var row in rows)
        {
            if (!sink.Wants(action, row))
                continue;
            _pairs.Load(keys.Slice(row * _words, _words));
            _pairs.Do(action);
            if (_pairs.ExpandParts() is { } parts)
                Emit(action, row, parts, _pairs.RequireFew(parts), sink);
        }
    }

    /// <summary>Emits the rows of parts that the columns have not multiplied out.</summary>
    [MethodImpl(Hot.Path)]
    private void EmitApart(int action, Span<int> rows, RowSink sink)
    {
        var regular = Outcomes.Regular;
        for (var i = regular.NextSet(0); i < rows.Length; i = regular.NextSet(i + 1))
        {
            if (!sink.Wants(action, rows[i]))
                continue;
            var parts = Outcomes.PartsOf(i);
            Emit(action, rows[i], parts, OutcomeProduct.SizeOf(parts, _budget.Options.MaxOutcomes), sink);
        }
    }

    /// <summary>Multiplies out two halves of the parts. Their product is far larger, so the sink forms that as it goes.</summary>
    [MethodImpl(Hot.Path)]
    private void Emit(int action, int row, List<OutcomeList> parts, long size, RowSink sink)
    {
        var middle = OutcomeProduct.Middle(parts, size);
        sink.Add(action, row, _firstHalf.Of(parts, 0, middle), parts.Count > 1 ? _secondHalf.Of(parts, middle, parts.Count) : _nothing);

        // One row can be a million outcomes, so the limits are looked at after each.
        _budget.CancellationToken.ThrowIfCancellationRequested();
        if (sink is BlockSink { Block: var block } && block.TransitionCount - block.Charged.Transitions > StateBlock.Size)
            _budget.Charge(block);
    }

    /// <summary>Throws the error for the first state of the batch from which the action leads outside the states.</summary>
    private void Blame(int action, Span<ulong> keys, StateTable states)
    {
        for (var at = 0; at < keys.Length; at += _words)
        {
            _pairs.Load(keys.Slice(at, _words));
            _pairs.Do(action);
            _pairs.RequireSuccessorsIn(states);
        }

        throw new InvalidOperationException("The columns led outside the states, but the interpreter does not.");
    }
}
