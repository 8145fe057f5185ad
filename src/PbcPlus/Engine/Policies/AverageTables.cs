using System.Diagnostics.CodeAnalysis;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>An average-reward policy. Its values are its gains, and it also has each state's relative value.</summary>
internal sealed class AverageTables : PolicyTables
{
    /// <param name="gains">Tables for <see cref="MdpObjective.Average"/> whose values are the gains.</param>
    /// <param name="relativeValues">Each state's bias, up to a constant.</param>
    [SetsRequiredMembers]
    public AverageTables(PolicyTables gains, ValueTable relativeValues)
        : base(gains)
    {
        RelativeValues = relativeValues;
        Measures =
        [
            new("relativeValue", relativeValues, FromStart: null,
                outcomes => outcomes.Sum(next => next.Probability * relativeValues[next.Successor])),
        ];
    }

    public ValueTable RelativeValues { get; }

    public override Measure[] Measures { get; }

    protected override double QValue(int state, ReadOnlySpan<MdpTransition> outcomes, ValueTable later) => AveragePolicy.ActionValue(
        this, state, outcomes, static (tables, next) => (tables.Values[0][next], tables.RelativeValues[next]), Accuracy.ErrorBound);
}
