using System.Numerics;
using System.Runtime.CompilerServices;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Factored;

/// <summary>A vector that stands for <c>Constant + Factor * Values[i]</c>.</summary>
internal unsafe struct Operand
{
    public double* Values;
    public double Factor;
    public double Constant;

    /// <summary>The action's number, counted from 1, so that 0 is none. It rises from one operand of a node to the next.</summary>
    public long Action;
}

/// <summary>The loops over vectors of inner states. Each entry is worked out by itself, so no result depends on the processor.</summary>
/// <remarks>A result stays in registers while all the operands go by.</remarks>
internal static unsafe class Kernels
{
    /// <summary>Adds each operand to the sums, without its constant.</summary>
    [MethodImpl(Hot.Path)]
    public static void Add(double* sums, nint count, Operand* first, Operand* end)
    {
        nint i = 0;
        for (; Vector.IsHardwareAccelerated && i + (4 * Vector<double>.Count) <= count; i += 4 * Vector<double>.Count)
        {
            var to = (Vector<double>*)(sums + i);
            var (a, b, c, d) = (to[0], to[1], to[2], to[3]);
            for (var operand = first; operand < end; operand++)
            {
                var from = (Vector<double>*)(operand->Values + i);
                var factor = new Vector<double>(operand->Factor);
                a += factor * from[0];
                b += factor * from[1];
                c += factor * from[2];
                d += factor * from[3];
            }

            (to[0], to[1], to[2], to[3]) = (a, b, c, d);
        }

        for (; Vector.IsHardwareAccelerated && i + Vector<double>.Count <= count; i += Vector<double>.Count)
        {
            var sum = *(Vector<double>*)(sums + i);
            for (var operand = first; operand < end; operand++)
                sum += new Vector<double>(operand->Factor) * *(Vector<double>*)(operand->Values + i);
            *(Vector<double>*)(sums + i) = sum;
        }

        for (; i < count; i++)
        {
            var sum = sums[i];
            for (var operand = first; operand < end; operand++)
                sum += operand->Factor * operand->Values[i];
            sums[i] = sum;
        }
    }

    /// <summary>Raises each best value to the greatest operand.</summary>
    [MethodImpl(Hot.Path)]
    public static void Max(double* best, nint count, Operand* first, Operand* end)
    {
        nint i = 0;
        for (; Vector.IsHardwareAccelerated && i + (4 * Vector<double>.Count) <= count; i += 4 * Vector<double>.Count)
        {
            var to = (Vector<double>*)(best + i);
            var (a, b, c, d) = (to[0], to[1], to[2], to[3]);
            for (var operand = first; operand < end; operand++)
            {
                var from = (Vector<double>*)(operand->Values + i);
                var (factor, constant) = (new Vector<double>(operand->Factor), new Vector<double>(operand->Constant));
                a = Quick.Max(a, constant + (factor * from[0]));
                b = Quick.Max(b, constant + (factor * from[1]));
                c = Quick.Max(c, constant + (factor * from[2]));
                d = Quick.Max(d, constant + (factor * from[3]));
            }

            (to[0], to[1], to[2], to[3]) = (a, b, c, d);
        }

        for (; Vector.IsHardwareAccelerated && i + Vector<double>.Count <= count; i += Vector<double>.Count)
        {
            var most = *(Vector<double>*)(best + i);
            for (var operand = first; operand < end; operand++)
                most = Quick.Max(most, At(operand, i));
            *(Vector<double>*)(best + i) = most;
        }

        for (; i < count; i++)
        {
            var most = best[i];
            for (var operand = first; operand < end; operand++)
                most = Quick.Max(most, operand->Constant + (operand->Factor * operand->Values[i]));
            best[i] = most;
        }
    }

    /// <summary>Takes an operand and its action wherever it beats the best so far by more than <see cref="Ties.Margin"/>.</summary>
    [MethodImpl(Hot.Path)]
    public static void ArgMax(double* best, long* actions, nint count, Operand* first, Operand* end)
    {
        nint i = 0;
        var share = new Vector<double>(Ties.Margin(1));
        for (; Vector.IsHardwareAccelerated && i + (4 * Vector<double>.Count) <= count; i += 4 * Vector<double>.Count)
        {
            var to = (Vector<double>*)(best + i);
            var chosen = (Vector<long>*)(actions + i);
            var (a, b, c, d) = (to[0], to[1], to[2], to[3]);
            var (ofA, ofB, ofC, ofD) = (chosen[0], chosen[1], chosen[2], chosen[3]);
            for (var operand = first; operand < end; operand++)
            {
                var from = (Vector<double>*)(operand->Values + i);
                var (factor, constant) = (new Vector<double>(operand->Factor), new Vector<double>(operand->Constant));
                var action = new Vector<long>(operand->Action);
                Offer(ref a, ref ofA, constant + (factor * from[0]), action, share);
                Offer(ref b, ref ofB, constant + (factor * from[1]), action, share);
                Offer(ref c, ref ofC, constant + (factor * from[2]), action, share);
                Offer(ref d, ref ofD, constant + (factor * from[3]), action, share);
            }

            (to[0], to[1], to[2], to[3]) = (a, b, c, d);
            (chosen[0], chosen[1], chosen[2], chosen[3]) = (ofA, ofB, ofC, ofD);
        }

        for (; Vector.IsHardwareAccelerated && i + Vector<double>.Count <= count; i += Vector<double>.Count)
        {
            var (most, chosen) = (*(Vector<double>*)(best + i), *(Vector<long>*)(actions + i));
            for (var operand = first; operand < end; operand++)
                Offer(ref most, ref chosen, At(operand, i), new(operand->Action), share);
            *(Vector<double>*)(best + i) = most;
            *(Vector<long>*)(actions + i) = chosen;
        }

        for (; i < count; i++)
        {
            for (var operand = first; operand < end; operand++)
            {
                var value = operand->Constant + (operand->Factor * operand->Values[i]);
                if (!(value - Ties.Margin(value) > best[i]))
                    continue;
                best[i] = value;
                actions[i] = operand->Action;
            }
        }
    }

    /// <summary>Adds rewards to an operand, and makes it minus infinity at each hole.</summary>
    /// <param name="results">Takes the operand's new values. It may hold the old ones.</param>
    /// <param name="count">How many there are.</param>
    /// <param name="operand">The operand.</param>
    /// <param name="rewards">Null for none.</param>
    /// <param name="sign">What they are multiplied by.</param>
    /// <param name="holes">A bit for each inner state, or null for no hole.</param>
    /// <param name="firstHole">The bit for the first value.</param>
    /// <param name="penalties">The <see cref="Penalties"/>.</param>
    [MethodImpl(Hot.Path)]
    public static void Pay(
        double* results, nint count, Operand* operand, double* rewards, double sign, byte* holes, nint firstHole, double* penalties)
    {
        var values = operand->Values;
        var (factor, scale, i) = (operand->Factor, new Vector<double>(operand->Factor), (nint)0);
        operand->Values = results;
        operand->Factor = 1;
        for (; Vector.IsHardwareAccelerated && i + Vector<double>.Count <= count; i += Vector<double>.Count)
        {
            var result = scale * *(Vector<double>*)(values + i);
            if (rewards is not null)
                result += new Vector<double>(sign) * *(Vector<double>*)(rewards + i);
            if (holes is not null)
            {
                var some = *(ushort*)(holes + ((firstHole + i) >> 3)) >> (int)((firstHole + i) & 7);
                result += ((Vector<double>*)penalties)[some & ((1 << Vector<double>.Count) - 1)];
            }

            *(Vector<double>*)(results + i) = result;
        }

        for (; i < count; i++)
        {
            var isHole = holes is not null && ((holes[(firstHole + i) >> 3] >> (int)((firstHole + i) & 7)) & 1) != 0;
            results[i] = isHole ? double.NegativeInfinity : (factor * values[i]) + (rewards is null ? 0 : sign * rewards[i]);
        }
    }

    /// <summary>For each pattern of holes in one vector, the vector with minus infinity at those and 0 elsewhere.</summary>
    public static double[] Penalties()
    {
        var penalties = new double[Vector<double>.Count << Vector<double>.Count];
        for (var i = 0; i < penalties.Length; i++)
            penalties[i] = (((i / Vector<double>.Count) >> (i % Vector<double>.Count)) & 1) == 0 ? 0 : double.NegativeInfinity;
        return penalties;
    }

    /// <summary>Copies the best values times a sign, but 0 where no action was available.</summary>
    [MethodImpl(Hot.Path)]
    public static void Settle(double* values, nint count, double* best, double sign)
    {
        nint i = 0;
        for (; Vector.IsHardwareAccelerated && i + Vector<double>.Count <= count; i += Vector<double>.Count)
        {
            var most = *(Vector<double>*)(best + i);
            var hasAction = Vector.GreaterThan(most, new Vector<double>(double.NegativeInfinity));
            *(Vector<double>*)(values + i) = ((new Vector<double>(sign) * most) + Vector<double>.Zero) & Vector.AsVectorDouble(hasAction);
        }

        for (; i < count; i++)
            values[i] = best[i] > double.NegativeInfinity ? (sign * best[i]) + 0 : 0;
    }

    /// <summary>Writes the actions' own numbers for their <see cref="Operand.Action"/>, and returns them.</summary>
    [MethodImpl(Hot.Path)]
    public static Span<int> Narrow(long* actions, Span<int> narrow)
    {
        var i = 0;
        fixed (int* to = narrow)
        {
            for (; Vector.IsHardwareAccelerated && i + Vector<int>.Count <= narrow.Length; i += Vector<int>.Count)
            {
                var wide = (Vector<long>*)(actions + i);
                *(Vector<int>*)(to + i) = Vector.Narrow(wide[0], wide[1]) + new Vector<int>(Bellman.NoAction);
            }
        }

        for (; i < narrow.Length; i++)
            narrow[i] = (int)actions[i] + Bellman.NoAction;
        return narrow;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> At(Operand* operand, nint i) =>
        new Vector<double>(operand->Constant) + (new Vector<double>(operand->Factor) * *(Vector<double>*)(operand->Values + i));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Offer(
        ref Vector<double> best, ref Vector<long> chosen, Vector<double> value, Vector<long> action, Vector<double> share)
    {
        var isBetter = Vector.GreaterThan(value - (Vector.Abs(value) * share), best);
        best = Vector.ConditionalSelect(isBetter, value, best);
        chosen = Vector.AsVectorInt64(Vector.Max(Vector.AsVectorInt32(chosen), Vector.AsVectorInt32(isBetter & action)));
    }
}
