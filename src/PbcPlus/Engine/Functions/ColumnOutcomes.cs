using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>An action's outcomes in the rows of a machine: for each, a column of keys, one of probabilities and one of rewards.</summary>
/// <remarks>
/// The parts' outcomes come one after another, and then the joint ones. An outcome that is impossible in a row, or was merged into
/// another, has probability 0 there, and nothing else has. It works in <see cref="LengthFor"/> doubles that its caller pins.
/// </remarks>
internal readonly unsafe ref struct ColumnOutcomes(double* memory, ActionFunction action, int rowCount, bool withRewards)
{
    /// <summary>From one outcome's keys to the next one's. Its probabilities and rewards lie between, a column's stride apart.</summary>
    public const int OutcomeStride = 3 * Stride;

    private const int Stride = ColumnMachine.Stride;

    /// <summary>
    /// Not 0 in the rows whose results mean nothing, because the action is unavailable there or an outcome may be irregular.
    /// </summary>
    public Column Skipped => new(memory);

    /// <summary>The first joint outcome. With one part that draws, its outcomes are made joint where they stand.</summary>
    public int FirstJoint { get; } = action.Parts.Length <= 2 ? action.Parts.Length - 1 : action.Size.Outcomes;

    /// <summary>How many joint outcomes there are; 0 if the parts are left apart.</summary>
    public int JointCount { get; } = action.Size.JointOutcomes;

    private Column Unlike => new(memory + Stride);

    public static int LengthFor(ActionSize action) => (2 + (3 * (action.Outcomes + action.JointOutcomes))) * Stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Column Keys(int outcome) => new(memory + ((2 + (3 * outcome)) * Stride));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Column Probabilities(int outcome) => new(Keys(outcome).Start + Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Column Rewards(int outcome) => new(Keys(outcome).Start + (2 * Stride));

    /// <summary>Works them out, and tells whether some row may be irregular.</summary>
    [MethodImpl(Hot.Path)]
    public bool Compute(ColumnMachine machine)
    {
        var (outcome, mayBeIrregular) = (0, false);
        Skipped.CopyFrom(machine.Evaluate(action.Unavailable), rowCount);
        foreach (var part in action.Parts)
        {
            for (var own = 0; own < part.OutcomeCount; own++, outcome++)
            {
                Draw(machine, part.Draws, own, Probabilities(outcome));
                var folded = part.Unrolled?[own];
                Keys(outcome).CopyFrom(machine.Evaluate(folded?.Key ?? part.Key!), rowCount);
                if (withRewards)
                    Rewards(outcome).CopyFrom(machine.Evaluate(folded?.Reward ?? part.Reward), rowCount);
                var irregular = machine.Evaluate(folded?.Irregular ?? part.Irregular);
                if (!(irregular.At(0) == 0 && irregular.IsSameInAll(rowCount)))
                {
                    // An outcome that cannot happen in a row, such as drawing a card that is gone, may well be irregular there.
                    Unlike.Set(Operator.Min, irregular, Probabilities(outcome), rowCount);
                    Skipped.Set(Operator.Add, Skipped, Unlike, rowCount);
                    mayBeIrregular = true;
                }

                for (var earlier = outcome - own; withRewards && JointCount > 0 && earlier < outcome; earlier++)
                    Merge(earlier, outcome);
            }
        }

        // The sure part carries what the action leaves as it was.
        Unlike.Extract(machine.Keys, action.Kept[0] & ((1UL << ActionPart.WidestKey) - 1), 0, rowCount);
        Keys(0).Set(Operator.Add, Keys(0), Unlike, rowCount);
        if (JointCount > 0)
            Join();
        return mayBeIrregular;
    }

    /// <summary>A column that is 0 where a row's joint outcomes have the probabilities and rewards of the row before.</summary>
    [MethodImpl(Hot.Path)]
    public Column FindChanges()
    {
        var unlike = Unlike;
        unlike.CopyFrom(Skipped, rowCount);
        for (var outcome = FirstJoint; outcome < FirstJoint + JointCount; outcome++)
        {
            var (probabilities, rewards) = (Probabilities(outcome), Rewards(outcome));
            for (nint i = 0; i < rowCount; i += Vector<double>.Count)
            {
                var same = Vector.Equals(probabilities[i], probabilities[i - 1]) & Vector.Equals(rewards[i], rewards[i - 1]);
                unlike[i] = Vector.ConditionalSelect(same, unlike[i], Vector<double>.One);
            }
        }

        return unlike;
    }

    /// <summary>The product of two probabilities, which is 0 only if one of them is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Times(Vector<double> x, Vector<double> y)
    {
        var vanishes = Vector.Equals(x * y, Vector<double>.Zero) & Vector.GreaterThan(x, Vector<double>.Zero)
            & Vector.GreaterThan(y, Vector<double>.Zero);
        return Vector.ConditionalSelect(vanishes, new Vector<double>(double.Epsilon), x * y);
    }

    /// <summary>Gives the draws the values of an outcome, and writes each row's probability.</summary>
    [MethodImpl(Hot.Path)]
    private void Draw(ColumnMachine machine, DrawCases[] draws, int outcome, Column probabilities)
    {
        DrawCases.Assign(draws, outcome, machine.Drawn);
        machine.StartOutcome();
        var uniform = new Vector<double>(DrawCases.FixedProbability(draws, outcome));
        probabilities.CopyFrom(new Column((double*)&uniform, isUniform: true), rowCount);
        for (int i = draws.Length - 1, left = outcome; i >= 0; left /= draws[i--].Count)
        {
            if (draws[i].IsFixed)
                continue;
            var factor = machine.Evaluate(draws[i].Probabilities[left % draws[i].Count]);
            for (nint row = 0; row < rowCount; row += Vector<double>.Count)
                probabilities[row] = Times(probabilities[row], factor[row]);
        }
    }

    /// <summary>
    /// Where two outcomes of a part have the same key, moves the later one into the earlier, as <see cref="Mdp.MdpTransition.Join"/> does.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private void Merge(int earlier, int later)
    {
        var (keys, otherKeys, zero) = (Keys(earlier), Keys(later), Vector<double>.Zero);
        for (nint i = 0; i < rowCount; i += Vector<double>.Count)
        {
            if (!Vector.EqualsAny(keys[i], otherKeys[i]))
                continue;
            var (p, q, r, s) = (Probabilities(earlier)[i], Probabilities(later)[i], Rewards(earlier)[i], Rewards(later)[i]);
            var merges = Vector.Equals(keys[i], otherKeys[i]) & Vector.GreaterThan(p, zero) & Vector.GreaterThan(q, zero);
            Probabilities(earlier)[i] = Vector.ConditionalSelect(merges, p + q, p);
            Probabilities(later)[i] = Vector.ConditionalSelect(merges, zero, q);
            if (Vector.EqualsAll(r, s))
                continue;
            var (own, added) = (p / (p + q) * r, q / (p + q) * s);
            Rewards(earlier)[i] =
                Vector.ConditionalSelect(merges & ~Vector.Equals(r, s), Column.Netted(own + added, Vector.Abs(own) + Vector.Abs(added)), r);
        }
    }

    /// <summary>Multiplies the parts out, one after another. Going backwards, each step can overwrite the one before.</summary>
    [MethodImpl(Hot.Path)]
    private void Join()
    {
        var (from, count, next) = (0, 1, 1);
        for (var part = 1; part < action.Parts.Length; part++)
        {
            var own = (int)action.Parts[part].OutcomeCount;
            for (var joint = (count * own) - 1; joint >= 0; joint--)
            {
                var (target, first, second) = (FirstJoint + joint, from + (joint / own), next + (joint % own));
                Keys(target).Set(Operator.Add, Keys(first), Keys(second), rowCount);
                if (withRewards)
                    Rewards(target).Set(Operator.Net, Rewards(first), Rewards(second), rowCount);
                var (result, p, q) = (Probabilities(target), Probabilities(first), Probabilities(second));
                for (nint i = 0; target != second && i < rowCount; i += Vector<double>.Count)
                    result[i] = Times(p[i], q[i]);
            }

            (from, count, next) = (FirstJoint, count * own, next + own);
        }
    }
}
