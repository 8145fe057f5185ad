using PbcPlus.Language.Formulas;

namespace PbcPlus.Tests;

/// <summary>The stable models of D_0, D_1 and D_init, straight from the definition: try every assignment, and every smaller one.</summary>
internal sealed class PlainEnumeration
{
    private readonly RandomDomain _domain;
    private readonly List<int[]> _assignments;

    public PlainEnumeration(RandomDomain domain)
    {
        _domain = domain;
        _assignments = Assignments(domain.Sizes);
        var statics = domain.Laws.FindAll(law => law.Before is null);
        States = _assignments.FindAll(values => IsStable(statics, values, free: (1 << domain.RegularCount) - 1));
        Actions = [.. Assignments([.. Enumerable.Repeat(2, domain.ActionCount)])
            .Select(done => Enumerable.Range(0, done.Length).Where(i => done[i] == 1).ToArray())
            .Where(done => done.Length <= domain.MaxConcurrent && (done.Length > 0 || domain.AllowNothing))];
    }

    public List<int[]> States { get; }

    public List<int[]> Actions { get; }

    public static string Name(int[] values) => string.Concat(values);

    /// <summary>For each chance outcome that can happen, its probability and its successors.</summary>
    public List<(double Probability, List<int[]> Successors)> Step(int[] state, int[] action, bool withConstraints = true) =>
        [.. Outcomes(_domain.Chances).Select(outcome =>
        {
            var before = new World(state, action, outcome.Values);
            var laws = _domain.Laws.FindAll(law => (law.Before?.Holds(before) ?? true) && (withConstraints || law.Head != Expr.False));
            return (outcome.Probability, _assignments.FindAll(next => IsStable(laws, next, free: 0)));
        })];

    /// <summary>The LPMLN reading: each successor's share of the weight, and its reward.</summary>
    public Dictionary<string, (double Probability, double Reward)> Transitions(int[] state, int[] action)
    {
        var models = Step(state, action).SelectMany(outcome => outcome.Successors.Select(next => (outcome.Probability, Next: next)))
            .ToList();
        return models.GroupBy(model => Name(model.Next)).ToDictionary(same => same.Key, same => (
            same.Sum(model => model.Probability) / models.Sum(model => model.Probability),
            _domain.Rewards.Where(law => law.Condition.Holds(new World(same.First().Next)) && law.Before.Holds(new World(state, action)))
                .Sum(law => law.Amount)));
    }

    /// <summary>For each outcome of the initial chances, its probability and the states that it allows.</summary>
    public List<(double Probability, List<int[]> States)> Start() => [.. Outcomes(_domain.InitialChances).Select(outcome => (
        outcome.Probability,
        States.FindAll(state => _domain.InitialLaws.TrueForAll(law =>
            law.Head.Holds(new World(state)) || !law.Condition.Holds(new World(state, [], outcome.Values))))))];

    private static List<int[]> Assignments(int[] sizes) => sizes.Aggregate(
        new List<int[]> { Array.Empty<int>() },
        (all, size) => [.. from start in all from value in Enumerable.Range(0, size) select (int[])[.. start, value]]);

    private static IEnumerable<(int[] Values, double Probability)> Outcomes(double[][] chances) =>
        Assignments([.. chances.Select(chance => chance.Length)])
            .Select(values => (values, Probability: values.Select((value, i) => chances[i][value]).Aggregate(1.0, (x, y) => x * y)))
            .Where(outcome => outcome.Probability > 0);

    private static bool IsStable(List<CausalLaw> laws, int[] values, int free)
    {
        var world = new World(values);
        var all = (1 << values.Length) - 1;
        bool Satisfied(int here) => laws.TrueForAll(law => !law.Condition.Holds(world, here) || law.Head.Holds(world, here));
        return Satisfied(all) && !Enumerable.Range(0, all).Any(here => (here & free) == free && Satisfied(here));
    }
}
