using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>A step as a ground program, with what explains it.</summary>
internal sealed record GroundStep(OpenStep Step, Diagnoser Diagnoser);

/// <summary>Gives a ground program that is good for one state and action. Threads may share it.</summary>
/// <remarks>That is all of D_1, made once, where it is cheap to ground. Otherwise it is grounded around the one state.</remarks>
internal sealed class StepSource(DomainStates states)
{
    private readonly Once<GroundStep> _whole =
        new(token => Diagnosed(new OpenStep(states.Description, withSuccessor: true, around: null, token), states.Description));

    private readonly Lazy<bool> _isCheapToGround = new(() => GroundingCost.IsLowForAStep(states.Description));

    public GroundStep For(ulong[] key, int[] done, CancellationToken cancellationToken = default) => For(key, done, [], cancellationToken);

    /// <summary>One that need be good only where some draws have these values.</summary>
    public GroundStep For(ulong[] key, int[] done, DrawValue[] drawn, CancellationToken cancellationToken) => _isCheapToGround.Value
        ? _whole.Get(cancellationToken)
        : Diagnosed(OpenStep.Around(states.Description, states.Set.ValuesOf(key), done, drawn, cancellationToken), states.Description);

    private static GroundStep Diagnosed(OpenStep step, Description description) =>
        new(step, new Diagnoser(step.Translated, description, isStep: true));
}
