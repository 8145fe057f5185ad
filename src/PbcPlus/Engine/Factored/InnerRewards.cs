using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Factored;

/// <summary>The part of an action's expected reward that reads inner fluents, for each inner state.</summary>
internal sealed class InnerRewards(LocalTable[] terms)
{
    private LocalTable[] _terms = terms;

    /// <summary>Null if it is 0 everywhere.</summary>
    public double[]? Values { get; private set; }

    /// <summary>The greatest magnitude; NaN if a value is.</summary>
    public double Largest { get; private set; }

    public bool HasCost { get; private set; }

    /// <summary>Works it out for all the inner states.</summary>
    [MethodImpl(Hot.Path)]
    public void Finish(Span<ulong> keys, Allowance allowance)
    {
        double[]? values = null;
        foreach (var term in _terms)
        {
            for (var inner = 0; inner < keys.Length; inner++)
            {
                if (term[keys[inner]] is not 0 and var reward)
                    (values ??= new double[keys.Length])[inner] += reward;
            }
        }

        foreach (var reward in values ?? [])
        {
            Largest = Math.Max(Largest, Math.Abs(reward));
            HasCost |= reward < 0;
        }

        (Values, _terms) = (values, []);
        allowance.Spend(evaluations: keys.Length / 16, bytes: sizeof(double) * (double)(values?.Length ?? 0));
    }
}
