using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Transitions;

namespace PbcPlus.Engine.Functions;

/// <summary>Finds transitions from a step function.</summary>
internal sealed class FunctionEvaluator(StepFunction function) : IEvaluator
{
    public IBatchExpander NewExpander(IStepReviewer reviewer, Budget budget) => new FunctionExpander(function, reviewer, budget);
}
