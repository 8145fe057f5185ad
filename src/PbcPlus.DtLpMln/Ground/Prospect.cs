using System.Runtime.CompilerServices;
using PbcPlus.Core;
using PbcPlus.LpMln;

namespace PbcPlus.DtLpMln;

/// <summary>Bounds on what becomes of a unit at a node, under the decisions that let any of it arrive at true.</summary>
/// <remarks>
/// They come from letting every node decide for itself, as if it saw the chance above it. Leaving out the fatal decisions matters:
/// with them, one constraint among decisions would make every lower bound 0, and nothing could be pruned.
/// </remarks>
/// <param name="Survives">A number that nodes share only if they survive the same decisions; or <see cref="Unknown"/>.</param>
/// <param name="Least">The least of the unit that arrives.</param>
/// <param name="Most">The most of it that arrives.</param>
/// <param name="Gain">If it is weight, the most utility that arrives from the taps it passes.</param>
internal readonly record struct Prospect(int Survives, Scaled Least, Scaled Most, Scaled Gain)
{
    public const int Unknown = -1;

    /// <summary>The prospect of each node of a <see cref="TappedDiagram"/>.</summary>
    [MethodImpl(Bdd.Hot)]
    public static Prospect[] OfAll(ArithmeticCircuit.Node[] nodes, Layer[] layers, int maxNodes, CancellationToken cancellationToken)
    {
        var survival = Survival(nodes, layers, maxNodes, cancellationToken);
        var prospects = new Prospect[nodes.Length];
        (prospects[^2], prospects[^1]) = (new(Bdd.True, Scaled.One, Scaled.One, default), new(Bdd.False, default, default, default));
        for (var at = nodes.Length - 3; at >= 0; at--)
        {
            var (low, high, layer) = (prospects[nodes[at].Low], prospects[nodes[at].High], layers[nodes[at].Level]);
            var (survives, isExclusive) = survival[at];
            if (layer.Kind == LayerKind.Chance)
                (low, high) = (low.Times(layer.Coin.False), high.Times(layer.Coin.True));
            if (layer.Kind == LayerKind.Tap)
                prospects[at] = low with { Gain = low.Gain + Risked(high.AtMost(layer.Utility), high.SurvivesAll(survives)) };
            else if (low.Most.IsZero || high.Most.IsZero)
                prospects[at] = (low.Most.IsZero ? high : low) with { Survives = survives };
            else if (layer.Kind == LayerKind.Decision || isExclusive)
                prospects[at] = new(survives, Min(low.Least, high.Least), Max(low.Most, high.Most), Max(low.Gain, high.Gain));
            else
                prospects[at] = Both(low, high, survives);
        }

        return prospects;
    }

    /// <summary>An upper bound that allows, unless the flow is sure to survive, for nothing arriving.</summary>
    public static Scaled Risked(Scaled bound, bool isSure) => isSure || bound.Mantissa > 0 ? bound : default;

    /// <summary>Whether the node is known to survive all of a set of decisions.</summary>
    public bool SurvivesAll(int decisions) => Survives == Bdd.True || (Survives == decisions && decisions != Unknown);

    /// <summary>An upper bound on what arrives of an amount, which may be negative.</summary>
    public Scaled AtMost(Scaled amount) => amount * (amount.Mantissa > 0 ? Most : Least);

    private static Scaled Min(Scaled x, Scaled y) => x < y ? x : y;

    private static Scaled Max(Scaled x, Scaled y) => x > y ? x : y;

    private static Prospect Both(Prospect low, Prospect high, int survives)
    {
        var (isLowSure, isHighSure) = (low.SurvivesAll(survives), high.SurvivesAll(survives));
        var least = (isLowSure ? low.Least : default) + (isHighSure ? high.Least : default);
        var gain = Risked(low.Gain, isLowSure) + Risked(high.Gain, isHighSure);
        return new(survives, least.IsZero ? Min(low.Least, high.Least) : least, low.Most + high.Most, gain);
    }

    /// <summary>
    /// For each node, the decisions that it survives as a function of a BDD, and whether no decision lets both children survive.
    /// </summary>
    private static (int Survives, bool IsExclusive)[] Survival(
        ArithmeticCircuit.Node[] nodes, Layer[] layers, int maxNodes, CancellationToken cancellationToken)
    {
        var bdd = new Bdd(layers.Length);
        bdd.Allow(maxNodes, cancellationToken);
        var found = new (int Survives, bool IsExclusive)[nodes.Length];
        Array.Fill(found, (Unknown, false));
        (found[^2].Survives, found[^1].Survives) = (Bdd.True, Bdd.False);
        try
        {
            for (var at = nodes.Length - 3; at >= 0; at--)
            {
                var (low, high) = (found[nodes[at].Low].Survives, found[nodes[at].High].Survives);
                found[at] = layers[nodes[at].Level].Kind switch
                {
                    LayerKind.Chance => (bdd.Or(low, high), bdd.And(low, high) == Bdd.False),
                    LayerKind.Decision => (bdd.Make(nodes[at].Level, low, high), false),
                    _ => (low, false),
                };
            }
        }
        catch (ProgramLimitException)
        {
            // The remaining nodes stay unknown, which only loosens their bounds.
        }

        return found;
    }

    private Prospect Times(Scaled share) => new(Survives, Least * share, Most * share, Gain * share);
}
