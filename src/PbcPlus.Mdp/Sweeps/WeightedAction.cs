namespace PbcPlus.Mdp;

/// <summary>An action with the probability that a policy takes it. An array of them is a mixture, or mixed strategy.</summary>
internal readonly record struct WeightedAction(int Action, double Probability);
