using System.Runtime.CompilerServices;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>A value of a draw, which may stand for others too, and the probability of all that it stands for.</summary>
internal readonly record struct DrawCase(int Value, double Probability)
{
    /// <summary>Adds a case for each value that matters, and one for all the others. No case is impossible.</summary>
    /// <param name="draw">The draw.</param>
    /// <param name="relevant">The values that matter, in rising order.</param>
    /// <param name="cases">Where the cases go.</param>
    [MethodImpl(Hot.Path)]
    public static void Split(Draw draw, Span<int> relevant, Buffer<DrawCase> cases)
    {
        var (next, rest) = (0, default(DrawCase));
        for (var value = 0; value < draw.Probabilities.Length; value++)
        {
            var probability = draw.Probabilities[value];
            var matters = next < relevant.Length && relevant[next] == value;
            next += matters ? 1 : 0;
            if (probability == 0)
                continue;
            if (matters)
                cases.Add(new DrawCase(value, probability));
            else
                rest = new DrawCase(value, rest.Probability + probability);
        }

        if (rest.Probability > 0)
            cases.Add(rest);
    }
}
