using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>An action's outcomes in the rows of a machine: for each, columns of probabilities, rewards and keys. For one thread.</summary>
/// <remarks>
/// The parts' outcomes come one after another, and then the joint ones. An outcome that is impossible in a row, or was merged into
/// another, has probability 0 there, and nothing else has. Keys have columns only for the words that the action can change.
/// </remarks>
internal sealed unsafe class ColumnOutcomes(KeyLayout layout, Budget budget)
{
    private const int Stride = ColumnMachine.Stride;

    private readonly Arena _arena = new(budget);
    private readonly List<OutcomeList> _lists = [];
    private readonly List<OutcomeList> _parts = [];
    private readonly ulong[] _key = new ulong[layout.Words];
    private ColumnMachine _machine = null!;
    private ActionFunction _action = null!;
    private int[] _words = [];
    private double* _memory;
    private int _rowCount;
    private bool _withRewards;

    /// <summary>The rows whose outcomes are in the columns.</summary>
    public Lanes Regular { get; private set; }

    /// <summary>Further rows, which surely stay as they are and pay <see cref="LoopReward"/>.</summary>
    public Lanes Loops { get; private set; }

    public double LoopReward { get; private set; }

    /// <summary>The rows that the <see cref="PairExpander"/> must judge. In any other row the action is unavailable.</summary>
    public Lanes Irregular { get; private set; }

    /// <summary>Whether it is known that each successor of a regular row is a state.</summary>
    public bool IsChecked { get; private set; }

    /// <summary>From one outcome's probabilities to the next one's. Its rewards come a column's stride after them.</summary>
    public int OutcomeStride { get; private set; }

    /// <summary>The first joint outcome. With one part that draws, its outcomes are made joint where they stand.</summary>
    public int FirstJoint { get; private set; }

    /// <summary>How many joint outcomes there are; 0 if the parts are left apart.</summary>
    public int JointCount { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Column Probabilities(int outcome) => new(_memory + ((nint)outcome * OutcomeStride));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Column Rewards(int outcome) => new(Probabilities(outcome).Start + Stride);

    /// <summary>One of the words that the action can change, by its place among those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public KeyColumn Keys(int outcome, int place = 0) => new((ulong*)Probabilities(outcome).Start + ((2 + place) * Stride));

    /// <summary>Works the outcomes out for the action that the machine is turned to.</summary>
    /// <param name="machine">Holds the states.</param>
    /// <param name="action">Its parts must all fit columns.</param>
    /// <param name="available">The rows that meet its preconditions.</param>
    /// <param name="withRewards">If not, only the successors are found.</param>
    /// <param name="checksStates">If not, each successor is taken to be a state, unless some row turns out to be irregular.</param>
    [MethodImpl(Hot.Path)]
    public void Compute(ColumnMachine machine, ActionFunction action, Lanes available, bool withRewards, bool checksStates = true)
    {
        Start(machine, action, withRewards);
        IsChecked = checksStates;
        Lanes moves = default, irregular = default, excluded = default, doubtful = default;
        var outcome = 0;
        foreach (var part in action.Parts)
        {
            var isAlwaysExcluded = Lanes.All;
            for (var own = 0; own < part.OutcomeCount; own++, outcome++)
            {
                // An outcome that cannot happen in a row, such as drawing a card that is gone, may well be irregular there.
                var possible = Draw(part.Draws, own, Probabilities(outcome));
                var exprs = part.Unrolled?[own] ?? part.Whole;
                var odd = machine.Where(checksStates ? exprs.Irregular : exprs.IrregularIfAState) & possible & available;
                if (!checksStates && !odd.IsEmpty)
                {
                    Compute(machine, action, available, withRewards);
                    return;
                }

                irregular |= odd;
                isAlwaysExcluded &= odd.IsEmpty ? ~possible : ~possible | machine.Where(part.Forbidden) | machine.Where(part.Impossible);
                if (!odd.IsEmpty)
                    doubtful |= odd & (machine.Where(part.Failed) | machine.Where(part.Undecided));

                moves |= WriteKeys(part, exprs.Values, outcome);
                if (!withRewards)
                    continue;
                Rewards(outcome).CopyFrom(machine.Evaluate(exprs.Reward), _rowCount);
                for (var earlier = outcome - own; JointCount > 0 && earlier < outcome; earlier++)
                    Merge(earlier, outcome);
            }

            excluded |= isAlwaysExcluded;
        }

        // Where constraints rule out every outcome of a part, and nothing else can be the reason, the action is just unavailable.
        Irregular = irregular & (doubtful | ~excluded);
        if (JointCount > 0)
            Join();
        Loops = JointCount > 0 ? AmongLoops(available & ~irregular & ~moves) : default;
        Regular = available & ~irregular & ~Loops;
    }

    /// <summary>The rows whose joint outcomes may have other probabilities or rewards than the row before.</summary>
    [MethodImpl(Hot.Path)]
    public Lanes FindChanges()
    {
        Lanes changes = default, same = default;
        for (var outcome = FirstJoint; outcome < FirstJoint + JointCount; outcome++)
        {
            var (probabilities, rewards) = (Probabilities(outcome), Rewards(outcome));
            var writer = new TruthWriter(&same);
            for (nint i = 0; i < _rowCount; i += Vector<double>.Count)
                writer.Put(i, Vector.Equals(probabilities[i], probabilities[i - 1]) & Vector.Equals(rewards[i], rewards[i - 1]));
            changes |= ~same;
        }

        return changes;
    }

    /// <summary>Whether a joint outcome changes the state of a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Moves(int outcome, int row)
    {
        var changed = 0UL;
        for (var place = 0; place < _words.Length; place++)
            changed |= Keys(outcome, place).Start[row] ^ _machine.Keys(_words[place]).Start[row];
        return changed != 0;
    }

    /// <summary>Writes and returns the key of an outcome in a row.</summary>
    /// <param name="outcome">The outcome.</param>
    /// <param name="row">The row.</param>
    /// <param name="key">Takes the key.</param>
    /// <param name="withOtherWords">Whether the words that the action cannot change are the state's. If not, they are 0.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<ulong> WriteKey(int outcome, int row, Span<ulong> key, bool withOtherWords = true)
    {
        var words = _words;
        for (var word = 0; words.Length < key.Length && word < key.Length; word++)
            key[word] = withOtherWords ? _machine.Keys(word).Start[row] : 0;
        for (var place = 0; place < words.Length; place++)
            key[words[place]] = Keys(outcome, place).Start[row];
        return key;
    }

    /// <summary>One row's outcomes, merged part by part or, if the parts were joined, as one part. Valid until the next call.</summary>
    [MethodImpl(Hot.Path)]
    public List<OutcomeList> PartsOf(int row)
    {
        _parts.Clear();
        if (JointCount > 0)
            AddPart(FirstJoint, JointCount, row);
        for (int part = 0, first = 0; JointCount == 0 && part < _action.Parts.Length; first += (int)_action.Parts[part++].OutcomeCount)
            AddPart(first, (int)_action.Parts[part].OutcomeCount, row);
        return _parts;
    }

    /// <summary>The product of two probabilities, which is 0 only if one of them is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Times(Vector<double> x, Vector<double> y)
    {
        var vanishes = Vector.Equals(x * y, Vector<double>.Zero) & Vector.GreaterThan(x, Vector<double>.Zero)
            & Vector.GreaterThan(y, Vector<double>.Zero);
        return Vector.ConditionalSelect(vanishes, new Vector<double>(double.Epsilon), x * y);
    }

    private void Start(ColumnMachine machine, ActionFunction action, bool withRewards)
    {
        var size = action.Size;
        (_machine, _action, _withRewards) = (machine, action, withRewards);
        _words = size.Words;
        _rowCount = machine.RowCount;
        OutcomeStride = (2 + _words.Length) * Stride;
        FirstJoint = action.Parts.Length <= 2 ? action.Parts.Length - 1 : size.Outcomes;
        JointCount = size.JointOutcomes;
        _arena.Clear();

        // Comparing each row with the one before it reads one place before the first column.
        _memory = _arena.Take(checked(Arena.Line + ((size.Outcomes + JointCount) * OutcomeStride))) + Arena.Line;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddPart(int first, int count, int row)
    {
        if (_lists.Count == _parts.Count)
            _lists.Add(new OutcomeList(_key.Length));
        var list = _lists[_parts.Count];
        list.Clear();
        for (var outcome = first; outcome < first + count; outcome++)
        {
            if (Probabilities(outcome).Start[row] is not (> 0 and var probability))
                continue;
            var reward = _withRewards ? Rewards(outcome).Start[row] : 0;
            if (_key.Length == 1)
                list.Add(Keys(outcome).Start[row], probability, reward);
            else
                list.Add(WriteKey(outcome, row, _key, withOtherWords: _parts.Count == 0), probability, reward);
        }

        _parts.Add(list);
    }

    /// <summary>Gives the draws the values of an outcome, writes each row's probability, and returns where that is not 0.</summary>
    [MethodImpl(Hot.Path)]
    private Lanes Draw(DrawCases[] draws, int outcome, Column probabilities)
    {
        DrawCases.Assign(draws, outcome, _machine.Drawn);
        _machine.StartOutcome();
        var uniform = new Vector<double>(DrawCases.FixedProbability(draws, outcome));
        probabilities.CopyFrom(new Column((double*)&uniform, isUniform: true), _rowCount);
        var isFixed = true;
        for (int i = draws.Length - 1, left = outcome; i >= 0; left /= draws[i--].Count)
        {
            if (draws[i].IsFixed)
                continue;
            isFixed = false;
            var factor = _machine.Evaluate(draws[i].Parameters[left % draws[i].Count]);
            for (nint row = 0; row < _rowCount; row += Vector<double>.Count)
                probabilities[row] = Times(probabilities[row], factor[row]);
        }

        var possible = Lanes.All;
        if (!isFixed)
            probabilities.FindPositive(_rowCount, &possible);
        return possible;
    }

    /// <summary>Writes the bits that a part sets in an outcome, and returns the rows in which they may differ from the state's.</summary>
    /// <remarks>The first part also carries what the action leaves as it was.</remarks>
    [MethodImpl(Hot.Path)]
    private Lanes WriteKeys(ActionPart part, Expr[] values, int outcome)
    {
        var moves = default(Lanes);
        for (var place = 0; place < _words.Length; place++)
        {
            var word = _words[place];
            var mask = outcome == 0 ? _action.Kept[word] : 0;
            foreach (var value in part.Values)
                mask |= value.Field.Word == word ? value.Field.Mask : 0;
            var keys = Keys(outcome, place);
            keys.CopyFrom(_machine.Keys(word), mask, _rowCount);
            for (var i = 0; i < values.Length; i++)
            {
                var field = part.Values[i].Field;
                if (field.Word != word || (values[i].Kind == ExprKind.Fluent && values[i].Index == field.Fluent))
                    continue;
                if (field.Width > 1 || !values[i].IsTruth)
                {
                    keys.Write(field, _machine.Evaluate(values[i]), _rowCount);
                    moves = Lanes.All;
                }
                else if ((_machine.Where(values[i]) ^ _machine.Where(part.Values[i].Before!)) is { IsEmpty: false } flipped)
                {
                    keys.Flip(field.Mask, flipped);
                    moves |= flipped;
                }
            }
        }

        return moves;
    }

    /// <summary>Of some rows that never change, those that pay the same as the first of them in every outcome.</summary>
    [MethodImpl(Hot.Path)]
    private Lanes AmongLoops(Lanes still)
    {
        if (still.IsEmpty || !_withRewards)
            return still;
        LoopReward = Rewards(FirstJoint).Start[still.NextSet(0)] + 0.0;
        var (reward, same) = (new Vector<double>(LoopReward), default(Lanes));
        for (var outcome = FirstJoint; outcome < FirstJoint + JointCount; outcome++)
        {
            Column.Compare(Operator.Equal, Rewards(outcome), new((double*)&reward, isUniform: true), _rowCount, &same);
            still &= same;
        }

        return still;
    }

    /// <summary>
    /// Where two outcomes of a part have the same key, moves the later one into the earlier, as <see cref="Mdp.MdpTransition.Join"/> does.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private void Merge(int earlier, int later)
    {
        var (keys, otherKeys, zero) = (Keys(earlier), Keys(later), Vector<double>.Zero);
        var (probabilities, otherProbabilities) = (Probabilities(earlier), Probabilities(later));
        var (rewards, otherRewards) = (Rewards(earlier), Rewards(later));
        for (nint i = 0, count = _rowCount, words = _words.Length; i < count; i += Vector<double>.Count)
        {
            if (!Vector.EqualsAny(keys[i], otherKeys[i]))
                continue;
            var same = Vector.Equals(keys[i], otherKeys[i]);
            for (nint place = 1; place < words; place++)
                same &= Vector.Equals(keys[i + (place * Stride)], otherKeys[i + (place * Stride)]);
            var (p, q, r, s) = (probabilities[i], otherProbabilities[i], rewards[i], otherRewards[i]);
            var merges = Vector.AsVectorInt64(same) & Vector.GreaterThan(p, zero) & Vector.GreaterThan(q, zero);
            probabilities[i] = Vector.ConditionalSelect(merges, p + q, p);
            otherProbabilities[i] = Vector.ConditionalSelect(merges, zero, q);
            if (Vector.EqualsAll(r, s))
                continue;
            var (own, added) = (p / (p + q) * r, q / (p + q) * s);
            var mean = Column.Netted(own + added, Vector.Abs(own) + Vector.Abs(added));
            rewards[i] = Vector.ConditionalSelect(merges & ~Vector.Equals(r, s), mean, r);
        }
    }

    /// <summary>Multiplies the parts out, one after another. Going backwards, each step can overwrite the one before.</summary>
    [MethodImpl(Hot.Path)]
    private void Join()
    {
        var (from, count, next) = (0, 1, 1);
        for (var part = 1; part < _action.Parts.Length; part++)
        {
            var own = (int)_action.Parts[part].OutcomeCount;
            for (var joint = (count * own) - 1; joint >= 0; joint--)
            {
                var (target, first, second) = (FirstJoint + joint, from + (joint / own), next + (joint % own));
                for (var place = 0; place < _words.Length; place++)
                    Keys(target, place).SetUnion(Keys(first, place), Keys(second, place), _rowCount);
                if (_withRewards)
                    Rewards(target).Set(Operator.Net, Rewards(first), Rewards(second), _rowCount);
                var (result, p, q) = (Probabilities(target), Probabilities(first), Probabilities(second));
                for (nint i = 0, rows = target == second ? 0 : _rowCount; i < rows; i += Vector<double>.Count)
                    result[i] = Times(p[i], q[i]);
            }

            (from, count, next) = (FirstJoint, count * own, next + own);
        }
    }
}
