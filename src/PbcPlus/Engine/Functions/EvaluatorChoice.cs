namespace PbcPlus.Engine.Functions;

/// <summary>Guesses whether a step function expands many states faster than circuits do, in a world that suits both.</summary>
/// <remarks>
/// A gate serves 512 states and an expression four to eight, but circuits pay far more for each transition, and most where they walk draws.
/// </remarks>
internal static class EvaluatorChoice
{
    // The sizes of an action, in expressions, at which the two were measured to be level.
    private const double LevelSize = 200;
    private const double LevelSizeIfWalked = 800;

    public static bool FavoursFunction(StepFunction function, CompileOptions options)
    {
        return !function.HasRivalDefaults && Array.TrueForAll(function.Actions, IsQuick)
            && function.Actions.Sum(action => action.Size.Exprs / LevelFor(action.Size.JointOutcomes)) <= function.Actions.Length;

        double LevelFor(int outcomes) => outcomes > 0 && outcomes <= options.MostFixedOutcomes ? LevelSize : LevelSizeIfWalked;
    }

    /// <summary>Whether no state has all its outcomes interpreted one by one, as it would to tell which are forbidden.</summary>
    private static bool IsQuick(ActionFunction action) => !action.Unavailable.HasSwitch
        && Array.TrueForAll(action.Parts, part => part.Forbidden.IsFalse && (part.FitsColumns || part.Split is not null));
}
