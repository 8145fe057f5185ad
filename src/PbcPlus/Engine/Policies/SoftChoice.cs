using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>One of the world's actions, or one side's move, in a row of Q-values.</summary>
internal struct ValuedAction
{
    public int Action;

    public double Value;

    /// <summary>How likely the policy itself is to do it.</summary>
    public double Share;

    /// <summary>How much worse it is than the best, for the side that moves.</summary>
    public double Loss;

    /// <summary>Its weight before its loss is counted. With 0 it is never drawn.</summary>
    public double Prior;
}

/// <summary>Randomises a policy by its Q-values: a softmax (Boltzmann distribution) over the actions that lose at most a regret.</summary>
/// <remarks>
/// A setting of 0 is off. The policy's own actions are within any regret, and so it keeps a chance of the moves that make progress where
/// actions tie on a cycle. Where it mixes k actions, those have the weight of k, which they divide as it does.
/// </remarks>
internal readonly struct SoftChoice(double temperature, double regret)
{
    /// <summary>Values that differ by less than this share are taken to tie, since a solver's error could decide between them.</summary>
    public const double Slack = 1e-9;

    // A weight below exp(-37) is less than one step of a random fraction.
    private const double LargestExponent = 37;

    public double Temperature { get; } = Require(temperature, nameof(temperature));

    public double Regret { get; } = Require(regret, nameof(regret));

    public bool IsOn { get; } = temperature > 0 || regret > 0;

    /// <summary>Fills in the losses and the priors of a row. If its best value is not finite, nothing in it can be drawn.</summary>
    public static void Rank(Span<ValuedAction> row, Direction direction)
    {
        var (best, ownCount) = (double.NegativeInfinity, 0);
        foreach (ref var each in row)
        {
            if ((int)direction * each.Value > best)
                best = (int)direction * each.Value;
            ownCount += each.Share > 0 ? 1 : 0;
        }

        foreach (ref var each in row)
        {
            var loss = best - ((int)direction * each.Value);
            if (!double.IsFinite(loss))
                continue;
            each.Loss = loss > Slack * Math.Abs(best) ? loss : 0;
            each.Prior = each.Share > 0 ? ownCount * each.Share : 1;
        }
    }

    /// <summary>Draws an action from a ranked row; null if none can be drawn.</summary>
    [MethodImpl(Hot.Path)]
    public int? Draw(ReadOnlySpan<ValuedAction> row, Buffer<double> room, SeededRandom random)
    {
        room.Clear();
        var sums = room.Extend(row.Length);
        var total = 0.0;
        for (var i = 0; i < row.Length; i++)
        {
            total += WeightOf(row[i]);
            sums[i] = total;
        }

        if (total == 0)
            return null;

        // Counting needs no branch that the processor would have to guess.
        var (point, passed) = (random.Fraction() * total, 0);
        foreach (var sum in sums)
            passed += sum <= point ? 1 : 0;
        return row[passed].Action;
    }

    /// <summary>What <see cref="Draw"/> draws from; null if none can be drawn.</summary>
    public WeightedAction[]? MixtureOf(ValuedAction[] row)
    {
        var (weights, count) = (new WeightedAction[row.Length], 0);
        foreach (ref var each in row.AsSpan())
        {
            if (WeightOf(each) is var weight and > 0)
                weights[count++] = new(each.Action, weight);
        }

        Array.Resize(ref weights, count);
        return count == 0 ? null : weights.Normalized();
    }

    private static double Require(double setting, string name) =>
        setting >= 0 ? setting : throw new ArgumentOutOfRangeException(name, setting, $"A {name} must be at least 0.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double WeightOf(in ValuedAction action)
    {
        if (Regret > 0 && action.Share == 0 && action.Loss > Regret + (Slack * (Math.Abs(action.Value) + Regret)))
            return 0;
        if (Temperature == 0 || action.Loss == 0)
            return action.Prior;
        var exponent = action.Loss / Temperature;
        return exponent < LargestExponent ? action.Prior * Decay(exponent) : 0;
    }

    /// <summary>exp(-x), to about 14 digits. The last digit of <see cref="Math.Exp"/> differs by platform, and so could a draw.</summary>
    /// <remarks>It takes out the nearest power of two, and the rest by the Padé approximant of order 5.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Decay(double x)
    {
        const double Ln2 = 0.6931471805599453;
        var halvings = Bits.Truncate((x * (1 / Ln2)) + 0.5);
        var rest = x - (halvings * Ln2);
        var square = rest * rest;
        var even = 30240 + (square * (3360 + (square * 30)));
        var odd = rest * (15120 + (square * (420 + square)));
        return (even - odd) / (even + odd) * BitConverter.Int64BitsToDouble((1023 - halvings) << 52);
    }
}
