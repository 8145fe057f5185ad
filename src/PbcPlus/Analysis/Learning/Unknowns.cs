using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Analysis.Learning;

/// <summary>One distribution to be learnt, which one chance or several have. Each of its values is a cell of a flat list.</summary>
/// <param name="Chances">The chances.</param>
/// <param name="First">Its first cell.</param>
/// <param name="Guess">The domain's own probabilities; of several chances, their mean.</param>
/// <param name="PriorWeight">How many draws the guess counts for.</param>
internal sealed record ChanceParameter(Constant[] Chances, int First, double[] Guess, double PriorWeight)
{
    public int Count => Guess.Length;

    public override string ToString() =>
        Chances.Length == 1 ? $"{Chances[0]}" : string.Join("/", Chances.Select(chance => chance.FamilyName).Distinct());
}

/// <summary>The chances of a domain that are to be learnt.</summary>
internal sealed class Unknowns(Description description)
{
    private readonly Dictionary<Constant, ChanceParameter> _parameterOf = [];

    public List<ChanceParameter> Parameters { get; } = [];

    public ChanceParameter? this[Constant chance] => _parameterOf.GetValueOrDefault(chance);

    /// <exception cref="ArgumentException">They cannot have one distribution that is learnt.</exception>
    public void Add(Node[] handles, double priorWeight, string argument)
    {
        if (priorWeight is not (>= 0 and < double.PositiveInfinity))
            throw new ArgumentOutOfRangeException(nameof(priorWeight), priorWeight, "The weight must be finite and at least 0.");
        if ((handles.Select(FaultOf).FirstOrDefault(fault => fault is not null) ?? Mismatch(handles)) is { } reason)
            throw new ArgumentException(reason, argument);
        Constant[] chances = [.. handles.Select(handle => handle.Constant!).Distinct()];
        double[] guess = [.. chances[0].Declared.Select((_, value) => chances.Average(one => description.ProbabilitiesOf(one)[value]))];
        var parameter = new ChanceParameter(chances, Parameters is [.., var last] ? last.First + last.Count : 0, guess, priorWeight);
        Parameters.Add(parameter);
        Array.ForEach(chances, chance => _parameterOf[chance] = parameter);
    }

    /// <summary>The domain with a distribution for each parameter.</summary>
    public Description With(Func<ChanceParameter, double[]> probabilities) => description.With(Parameters.SelectMany(parameter =>
        parameter.Chances.Zip(Enumerable.Repeat(probabilities(parameter), parameter.Chances.Length), KeyValuePair.Create)));

    private static string? Mismatch(Node[] handles) => handles is not [{ Constant: { } first }, ..] ? "There is no chance to learn."
        : Array.Find(handles, handle => !handle.Constant!.Values.SequenceEqual(first.Values)) is { } other
            ? $"{first} and {other.Constant} do not have the same values, so they cannot share their probabilities."
        : null;

    private string? FaultOf(Node handle) => handle.Constant switch
    {
        not { Kind: ConstantKinds.Chance or ConstantKinds.InitialChance } => $"{handle} is not a chance.",
        var chance when !chance.IsAmong(description.Constants) => $"{chance} is not a constant of this domain.",
        { Form: >= DistributionForm.Binomial } chance => $"{chance} is a count, and the parameters of its distribution cannot be learnt. "
            + "Declare it with Distribution.Between to learn the probability of each value.",
        { Odds: not null } chance => $"The probability of {chance} is worked out from the state, so it cannot be learnt. Declare a chance "
            + "for each case that it tells apart, and learn those.",
        var chance => _parameterOf.ContainsKey(chance) ? $"{chance} is marked as unknown already." : null,
    };
}
