using PbcPlus.Engine.Policies;
using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>One actor's exact belief, kept from frame to frame: say what it did and what it saw, and ask what to do.</summary>
/// <remarks>
/// None of that allocates. What is not reported counts as not seen, so a sensor that fails can be left out. An agent is for one thread at
/// a time; any number of them, on any threads, may share a policy. A constant of another domain throws <see cref="ArgumentException"/>.
/// </remarks>
public sealed class BeliefAgent
{
    private readonly WorldBelief _belief;
    private readonly PlanChooser _chooser;
    private int _steps;

    /// <summary>An agent that believes in its model's start. Tell it the visible fluents, unless the initial laws settle them.</summary>
    public BeliefAgent(BeliefPolicy policy) =>
        (Policy, _belief, _chooser) = (Guard.NotNull(policy), new WorldBelief(policy.Model.Laws), new PlanChooser(policy.Inner));

    /// <summary>The policy that it follows.</summary>
    public BeliefPolicy Policy { get; }

    /// <summary>A copy of what it believes now.</summary>
    public Belief Belief => new(Policy.Model, _belief);

    /// <summary>The policy's decision, at the step that the calls of <see cref="Did"/> since the last reset have come to.</summary>
    /// <exception cref="InvalidOperationException">All the steps of the policy's horizon have passed.</exception>
    public Decision Decide() => Decide(Policy.Inner.StepAfter(_steps));

    /// <summary>The policy's decision at a step of the caller's choice.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The step is past the policy's horizon.</exception>
    public Decision Decide(int step) => _belief.Decide(_chooser, step);

    /// <summary>Takes in that a step has passed with this decision, which need not be the policy's. Observe what came of it next.</summary>
    /// <remarks>That it was done shows that it was available, so the states where it is not drop out.</remarks>
    /// <exception cref="ArgumentException">It is available in no state that is possible. The belief is as it was.</exception>
    public void Did(Decision action)
    {
        _belief.Step(action);
        _steps++;
    }

    /// <summary>Takes in the value of an observation or a fluent.</summary>
    /// <exception cref="ArgumentException">The agent thinks that impossible. The belief is as it was.</exception>
    public void Observe<T>(IFluent<T> seen, T value)
    {
        if (!TryObserve(seen, value))
            throw _belief.Impossible(seen.Constant.AtomText(seen.PositionOf(value)), nameof(value));
    }

    /// <summary>Takes in that this holds, such as a <see cref="Percept"/>.</summary>
    /// <inheritdoc cref="Observe{T}(IFluent{T}, T)" path="/exception"/>
    public void Observe(FluentFormula seen)
    {
        if (!TryObserve(seen))
            throw _belief.Impossible(seen.ToString(), nameof(seen));
    }

    /// <summary>Takes in the value of an observation or a fluent. False, with the belief as it was, if it is thought impossible.</summary>
    public bool TryObserve<T>(IFluent<T> seen, T value) => _belief.TryKeep(Guard.NotNull(seen).Constant, seen.PositionOf(value));

    /// <summary>Takes in that this holds. False, with the belief as it was, if it is thought impossible.</summary>
    public bool TryObserve(FluentFormula seen) => _belief.TryKeep(seen);

    /// <inheritdoc cref="Belief.Probability"/>
    public double Probability(FluentFormula formula) => _belief.Probability(formula);

    /// <summary>Recovers from seeing the impossible: believes that any state was as likely as another before the last step.</summary>
    /// <remarks>What was observed since that step is forgotten too, so observe it again.</remarks>
    public void Forget() => _belief.Forget();

    /// <summary>Starts afresh, from a belief or else from the model's start.</summary>
    /// <exception cref="ArgumentException">The belief is of another model.</exception>
    public void Reset(Belief? belief = null)
    {
        (belief ?? Policy.Model.Start).CopyTo(_belief, Policy.Model);
        _steps = 0;
    }

    /// <summary>The likeliest states, with their probabilities.</summary>
    public override string ToString() => _belief.ToString();
}
