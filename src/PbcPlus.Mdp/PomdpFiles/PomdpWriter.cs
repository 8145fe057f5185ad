using static System.FormattableString;

namespace PbcPlus.Mdp;

/// <summary>Writes a process as a <c>.pomdp</c> file, in the forms that every reader of the format knows.</summary>
/// <remarks>
/// In the format an observation depends on the action and the successor alone. Where it depends on more, each arrival is written as a
/// copy of its state, numbered on from the real ones. The tool knows its own exports by the form and order of these lines.
/// </remarks>
internal sealed class PomdpWriter(Pomdp pomdp, TextWriter writer, CancellationToken cancellationToken)
{
    private const double PenaltyFactor = 1e6;

    private readonly ArrivalTable _steps = pomdp.Steps;
    private readonly int _stateCount = pomdp.StateCount + (pomdp.Steps.RepeatsStates ? pomdp.Steps.Targets.Length : 0);

    public void Write(double discount)
    {
        var penalty = -PenaltyFactor * Math.Max(1, pomdp.Rewards.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max());
        if (pomdp.Rewards.Where((reward, row) => !double.IsFinite(reward) && !pomdp.IsOver(row / pomdp.ActionCount)).Any())
            Line($"# An action that is unavailable changes nothing, and has the reward {penalty:R}.");
        Line($"discount: {Real(discount)}");
        Line($"values: reward");
        var states = Declare("state", [.. Enumerable.Range(0, _stateCount).Select(state => pomdp.StateNames[RealState(state)])]);
        var actions = Declare("action", pomdp.ActionNames);
        var observations = pomdp.IsFullyObservable ? null : Declare("observation", pomdp.ObservationNames);

        // For an MDP, the format's own parser takes one state or no start at all.
        if (observations is null && pomdp.Starts is [var only])
            Line($"start: {states[only.State]}");
        else if (observations is not null || pomdp.Start.Distinct().Count() > 1)
            Line($"start: {string.Join(" ", pomdp.Start.Concat(new double[_stateCount - pomdp.StateCount]).Select(Real))}");
        for (var action = 0; action < pomdp.ActionCount; action++)
        {
            var arrivals = new Arrival?[_stateCount];
            for (var state = 0; state < _stateCount; state++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                var (row, subject) = ((RealState(state) * pomdp.ActionCount) + action, $"{actions[action]} : {states[state]}");
                for (var at = _steps.RowStarts[row]; at < _steps.RowStarts[row + 1]; at++)
                {
                    var arrival = _steps.Targets[_steps.Arrivals[at]];
                    var successor = _steps.RepeatsStates ? pomdp.StateCount + _steps.Arrivals[at] : arrival.State;
                    arrivals[successor] = arrival;
                    Line($"T: {subject} : {states[successor]} {Real(Math.Min(1, _steps.Probabilities[at]))}");
                }

                var isAvailable = double.IsFinite(pomdp.Rewards[row]);
                if (!isAvailable)
                    Line($"T: {subject} : {states[state]} 1.0");
                if ((isAvailable ? pomdp.Rewards[row] : pomdp.IsOver(RealState(state)) ? 0 : penalty) is not 0 and var reward)
                    Line($"R: {subject} : *{(observations is null ? "" : " : *")} {Real(reward)}");
            }

            for (var state = 0; observations is not null && state < _stateCount; state++)
            {
                var subject = $"{actions[action]} : {states[state]}";
                if (arrivals[state] is null)
                    Line($"O: {subject} : {observations[0]} 1.0");
                for (var i = arrivals[state]?.First ?? 0; i < arrivals[state]?.End; i++)
                    Line($"O: {subject} : {observations[_steps.Observations[i]]} {Real(Math.Min(1, _steps.Likelihoods[i]))}");
            }
        }
    }

    /// <summary>With a point, so that it is never taken for an index, and with no exponent, which the format's own parser lacks.</summary>
    private static string Real(double number)
    {
        var parts = Invariant($"{Math.Abs(number):R}").Split('E');
        var digits = parts[0].Replace(".", "", StringComparison.Ordinal);
        var point = (parts[0] + ".").IndexOf('.', StringComparison.Ordinal)
            + (parts.Length > 1 ? int.Parse(parts[1], System.Globalization.CultureInfo.InvariantCulture) : 0);
        digits = new string('0', Math.Max(0, 1 - point)) + digits.PadRight(Math.Max(0, point + 1), '0');
        return (number < 0 ? "-" : "") + digits.Insert(Math.Max(1, point), ".");
    }

    private static bool IsPlain(string name) => name is [>= 'a' and <= 'z' or >= 'A' and <= 'Z', ..] && !PomdpParser.IsReserved(name)
        && name.All(letter => letter < 128 && (char.IsLetterOrDigit(letter) || letter is '-' or '_'));

    private int RealState(int state) => state < pomdp.StateCount ? state : _steps.Targets[state - pomdp.StateCount].State;

    /// <summary>Names that the format cannot hold go into comments, and numbers take their place.</summary>
    private IReadOnlyList<string> Declare(string noun, IReadOnlyList<string> names)
    {
        if (names.All(IsPlain) && names.Distinct().Count() == names.Count)
        {
            Line($"{noun}s: {string.Join(" ", names)}");
            return names;
        }

        var numbers = PomdpAssembler.Numbers(names.Count);
        Line($"{noun}s: {names.Count}");
        for (var i = 0; i < names.Count; i++)
        {
            if (names[i] != numbers[i])
                Line($"# {noun} {i}: {string.Concat(names[i].Select(c => char.IsControl(c) || c is '\u2028' or '\u2029' ? ' ' : c))}");
        }

        return numbers;
    }

    private void Line(FormattableString text) => writer.Write(Invariant(text) + "\n");
}
