using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PbcPlus.Mdp;

/// <summary>The range of what a sweep added to the values, and the range of the values after it.</summary>
internal readonly record struct Change(double Lowest, double Highest, double Bottom, double Top)
{
    /// <summary>The change in no state at all.</summary>
    public static Change None => new(double.PositiveInfinity, double.NegativeInfinity, double.PositiveInfinity, double.NegativeInfinity);

    /// <summary>The change in some states, of which there is at least one.</summary>
    [MethodImpl(Hot.Path)]
    public static Change Between(Span<double> before, Span<double> after)
    {
        var change = Of(before[0], after[0]);
        var done = 0;
        if (Vector.IsHardwareAccelerated)
        {
            var olds = MemoryMarshal.Cast<double, Vector<double>>(before);
            var news = MemoryMarshal.Cast<double, Vector<double>>(after);
            Vector<double> lowest = new(change.Lowest), highest = lowest, bottom = new(change.Bottom), top = bottom;
            for (var i = 0; i < news.Length; i++)
            {
                var (value, step) = (news[i], news[i] - olds[i]);
                (lowest, highest) = (Vector.Min(lowest, step), Vector.Max(highest, step));
                (bottom, top) = (Vector.Min(bottom, value), Vector.Max(top, value));
            }

            for (var lane = 0; lane < Vector<double>.Count; lane++)
                change = change.With(new Change(lowest[lane], highest[lane], bottom[lane], top[lane]));
            done = news.Length * Vector<double>.Count;
        }

        for (var i = done; i < after.Length; i++)
            change = change.With(Of(before[i], after[i]));
        return change;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Change With(Change other) =>
        new(Math.Min(Lowest, other.Lowest), Math.Max(Highest, other.Highest), Math.Min(Bottom, other.Bottom), Math.Max(Top, other.Top));

    private static Change Of(double before, double after) => new(after - before, after - before, after, after);
}
