using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Functions;

/// <summary>One outcome of a part of a step.</summary>
/// <param name="Bits">A key in which the part's fields have their next values.</param>
/// <param name="Probability">That of the draws that are not kept apart.</param>
/// <param name="Drawn">The values of those that are, as far as they were read.</param>
internal sealed record DrawnOutcome(ulong[] Bits, double Probability, DrawValue[] Drawn);

/// <summary>Some fields of the successor, which depend on draws that no others do, and all their outcomes.</summary>
internal sealed record DrawnPart(KeyField[] Fields, List<DrawnOutcome> Outcomes);

/// <summary>Lists a step's outcomes by parts, with the values of some draws in place of their probabilities. For one thread.</summary>
/// <param name="function">The step.</param>
/// <param name="keptApart">For each draw, how many values it has if it is kept apart, and otherwise 0.</param>
/// <param name="reviewer">What to do about steps that go wrong.</param>
/// <param name="budget">The limits.</param>
internal sealed class DrawLister(StepFunction function, int[] keptApart, IStepReviewer reviewer, Budget budget)
{
    private readonly Interpreter _interpreter = function.NewInterpreter();
    private readonly PairExpander _judge = new(function, reviewer, budget);
    private readonly ModelChoices _choices = new(budget.Options.MaxOutcomes + 1L, budget.CancellationToken);
    private readonly Dictionary<ActionPart, DrawCases[]> _cases = [];

    /// <summary>Null if the action is unavailable. A field that no part has keeps its value.</summary>
    /// <exception cref="DomainException">The step goes wrong.</exception>
    public List<DrawnPart>? List(ulong[] key, int action)
    {
        _judge.Load(key);
        _judge.Do(action);
        if (_judge.ExpandParts() is null)
            return null;
        _interpreter.Load(key);
        _interpreter.Do(function.Atoms[action]);
        return [.. function.Actions[action].Searched.Where(part => part.Values.Length > 0).Select(part => Walk(part, key, action))];
    }

    private DrawnPart Walk(ActionPart part, ulong[] key, int action)
    {
        var outcomes = new List<DrawnOutcome>();
        _interpreter.StartDrawing(_cases.GetValueOrDefault(part) ?? (_cases[part] = [.. part.Draws.SelectMany(WithKeptApart)]), _choices);
        do
        {
            budget.CancellationToken.ThrowIfCancellationRequested();
            if (outcomes.Count == budget.Options.MaxOutcomes)
                throw budget.TooManyOutcomes(reviewer.Describe(new StepCase(key, action, [])));
            var bits = new ulong[key.Length];
            if (TrySettle(part, bits))
                outcomes.Add(new(bits, _interpreter.Probability, Array.FindAll(_interpreter.Drawn(), drawn => keptApart[drawn.Draw] > 0)));
        }
        while (_interpreter.NextOutcome());
        return new(Array.ConvertAll(part.Values, value => value.Field), outcomes);
    }

    /// <summary>Finds the stable model of the present outcome. An outcome that has probability 0 for now may have none.</summary>
    private bool TrySettle(ActionPart part, ulong[] bits)
    {
        _choices.Clear();
        while (part.HasChoice && (_interpreter.Holds(part.Forbidden) || _interpreter.Holds(part.Failed)))
        {
            if (!_interpreter.NextModel())
                return false;
        }

        foreach (var value in part.Values)
            value.Field.Write(bits, (int)_interpreter.Evaluate(value.Expr));
        return true;
    }

    private DrawCases[] WithKeptApart(DrawCases cases) => Array.TrueForAll(cases.Draws, draw => keptApart[draw] == 0)
        ? [cases]
        : Array.ConvertAll(cases.Apart, one => keptApart[one.Draws[0]] is > 0 and var count
            ? DrawCases.OfEveryValue(one.Draws[0], count, [.. Enumerable.Repeat(function.One, count)])
            : one);
}
