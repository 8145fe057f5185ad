using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Sorts;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Pictures;

/// <summary>Chooses the states and transitions of a process to draw, and labels them.</summary>
internal sealed class Sketcher(CompiledWorld model, PictureOptions options)
{
    private const int MostLinesOnAnArrow = 10;
    private const int LongestName = 1000;
    private const int LineWidth = 48;
    private const string Elsewhere = "elsewhere";

    /// <summary>For a policy, the actions that it may do in a state, and the state's value.</summary>
    public Func<int, (WeightedAction[] Actions, double Value)>? Policy { get; init; }

    /// <summary>For a goal policy, each state's chance of success. What is NaN is then left out.</summary>
    public Func<int, double>? Chance { get; init; }

    /// <summary>The name of an action in a state, where the MDP does not number actions as the world does.</summary>
    public Func<int, int, string>? ActionText { get; init; }

    /// <param name="around">The state that the caller chose; null for the likeliest initial one, if there are too many.</param>
    public Sketch Draw(int? around)
    {
        var isComplete = model.Mdp.StateCount <= options.MaxStates;
        var centre = isComplete ? around : around ?? LikeliestStart();
        List<int> states = isComplete ? [.. Enumerable.Range(0, model.Mdp.StateCount)] : Neighbourhood(centre!.Value);
        var drawn = new HashSet<int>(states);
        var boxes = states.ConvertAll(state => new Box(Id(state), Label(state), state == centre ? BoxStyle.Chosen : BoxStyle.Plain));
        var arrows = states.SelectMany(state => Transitions(state).OrderBy(transition => transition.Outcome.Successor)
            .GroupBy(transition => drawn.Contains(transition.Outcome.Successor) ? Id(transition.Outcome.Successor) : Elsewhere)
            .Select(parallel => new Arrow(Id(state), parallel.Key, Label(state, [.. parallel.OrderBy(one => one.Action)]),
                parallel.Max(one => one.Outcome.Probability)))).ToList();
        if (arrows.Exists(arrow => arrow.To == Elsewhere))
            boxes.Add(new Box(Elsewhere, [new LabelLine("other states")], BoxStyle.Elsewhere));
        string?[] remarks =
        [
            isComplete
                ? null
                : $"{ValueText.Of(states.Count)} of {Plural.Of(model.Mdp.StateCount, "state")}, the nearest to the one in bold",
            model.Map.Interchangeable.Length == 0 ? null : "each state stands for all its renamings",
        ];
        var caption = string.Join("; ", remarks.OfType<string>());
        return new Sketch(boxes, arrows, caption == "" ? null : caption)
        {
            OmitsStates = !isComplete,
            IsEnlarged = options.MaxStates > PictureOptions.DefaultMaxStates,
        };
    }

    private static string Id(int state) => $"s{ValueText.Of(state)}";

    private static string Clip(string name) => PrintableText.Clip(name, LongestName);

    /// <summary>Breaks a state's name after the commas between its fluents.</summary>
    private static IEnumerable<string> Wrap(string name)
    {
        var (start, lastBreak, depth) = (0, 0, 0);
        for (var i = 0; i < name.Length; i++)
        {
            depth += name[i] switch { '(' => 1, ')' => -1, _ => 0 };
            if (i - start >= LineWidth && lastBreak > start)
            {
                yield return name[start..(lastBreak - 1)];
                start = lastBreak;
            }

            if (name[i] == ' ' && depth <= 0)
                lastBreak = i + 1;
        }

        yield return name[start..];
    }

    private int LikeliestStart() => model.Starts().Aggregate((x, y) => model.InitialProbability(y) > model.InitialProbability(x) ? y : x);

    private List<int> Neighbourhood(int centre)
    {
        List<int> states = [centre];
        HashSet<int> seen = [centre];
        for (var i = 0; i < states.Count && states.Count < options.MaxStates; i++)
        {
            var successors = Transitions(states[i]).Select(transition => transition.Outcome.Successor).ToList();
            states.AddRange(successors.Where(seen.Add).Take(options.MaxStates - states.Count));
        }

        return states;
    }

    private IEnumerable<(int Action, MdpTransition Outcome)> Transitions(int state)
    {
        if (Policy is not null)
        {
            return from chosen in Policy(state).Actions
                   from outcome in model.Mdp.Transitions(state, chosen.Action)
                   select (chosen.Action, outcome);
        }

        return from action in Enumerable.Range(0, model.Mdp.ActionCount)
               let outcomes = model.Mdp.Transitions(state, action)
               where !(options.HideIdleActions && outcomes is [{ Reward: 0 } only] && only.Successor == state)
               from outcome in outcomes
               select (action, outcome);
    }

    /// <summary>How often the policy does an action, if it decides at random.</summary>
    private string Share(int state, int action) => Policy?.Invoke(state).Actions is { Length: > 1 } mixture
        ? $" at {ValueText.Rounded(100 * Array.Find(mixture, each => each.Action == action).Probability)}%"
        : "";

    private LabelLine[] Label(int state)
    {
        var lines = Wrap(Clip(model.StateText(state))).Select(line => new LabelLine(line));
        if (model.World.IsOpponentsTurn(model.States[state]) && !model.Mdp.IsDeadEnd(state))
            lines = lines.Append(new LabelLine("the opponent decides"));
        var figures = new[] { (Name: "chance", Value: Chance?.Invoke(state)), (Name: "value", Policy?.Invoke(state).Value) }
            .Where(figure => figure.Value is { } value && (Chance is null || !double.IsNaN(value)));
        return [.. lines, .. figures.Select(figure => new LabelLine(figure.Name, $" {ValueText.Rounded(figure.Value!.Value)}"))];
    }

    private LabelLine[] Label(int state, List<(int Action, MdpTransition Outcome)> parallel)
    {
        var shown = parallel.Count <= MostLinesOnAnArrow ? parallel.Count : MostLinesOnAnArrow - 1;
        var lines = parallel.Take(shown).Select(one => new LabelLine(
            Clip(ActionText?.Invoke(state, one.Action) ?? model.World.ActionText(one.Action)),
                $"{Share(state, one.Action)}: {ValueText.Rounded(one.Outcome.Probability)}, {ValueText.Rounded(one.Outcome.Reward)}"));
        return shown == parallel.Count ? [.. lines] : [.. lines, new LabelLine($"and {ValueText.Of(parallel.Count - shown)} more")];
    }
}
