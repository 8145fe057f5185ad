using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Expressions;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Analysis.Validation;

/// <summary>
/// Does the work of <see cref="LawFiring"/> for laws that are too costly to ground, by evaluating each law over the model.
/// </summary>
/// <remarks>
/// A draw counts as able to have any of its values, whatever the successor, so a law may be thought to fire that never does.
/// </remarks>
internal sealed class NumberFiring(CompiledWorld model, CancellationToken cancellationToken)
{
    // Past this many combinations of a law's draws, one of them is taken to fit.
    private const int MostOutcomesTried = 4096;

    private readonly Description _description = model.World.Description;

    public bool AnyFires(Law[] laws) => Array.Exists(laws, Fires);

    private bool Fires(Law law)
    {
        // As in LawFiring, inertia and a default must get their way, and a law that forbids is judged by the time before.
        var gets = law.Form is LawForm.Default or LawForm.Inertial ? law.Subject : Node.True;
        if (law.IsStatic || law.IsEnding)
            return model.World.Test(Defined(law.IsStatic ? Node.And(law.Condition, gets) : law.Subject), model.States)
                .Contains(true);
        if (law.Form == LawForm.Initially)
            return model.Starts().Any(state => CanHold(law.IfClause ?? Node.True, _description.ValuationOf(ValuesOf(state))));
        gets = law.Form == LawForm.Inertial && law.Target is { IsNumber: true } kept
            ? NumberNode.Binary(Operator.Equal, NumberNode.ValueOf(kept, isNext: true), NumberNode.ValueOf(kept))
            : gets.Later();
        return law.Forbids
            ? FiresInStep(law.Before, needsSuccessor: false)
            : FiresInStep(Node.All(Shorthands.Applies(law), gets), true);
    }

    private static Node Defined(Node formula) => Node.All(formula, Node.Unless(formula.UndefinedWhen()));

    private bool FiresInStep(Node fires, bool needsSuccessor)
    {
        var actions = model.World.Actions;
        var possible = Enumerable.Range(0, actions.Length)
            .Where(action => fires.Evaluate(_description.ValuationOf(null, actions[action])) != 0).ToList();
        for (var state = 0; state < model.States.Count && possible.Count > 0; state++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var values = ValuesOf(state);

            // Most states are settled without looking at the actions.
            if (fires.Evaluate(_description.ValuationOf(values)) == 0)
                continue;
            foreach (var action in possible.Where(action => CanHold(fires, _description.ValuationOf(values, actions[action]))))
            {
                if (!needsSuccessor || model.Mdp.Transitions(state, action).Any(
                    outcome => CanHold(fires, _description.ValuationOf(values, actions[action], ValuesOf(outcome.Successor)))))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private int[] ValuesOf(int state) => model.World.States.ValuesOf(model.States[state]);

    private bool CanHold(Node formula, Valuation known)
    {
        if (formula.Evaluate(known) is var truth && !double.IsNaN(truth))
            return truth == 1;
        Constant[] draws = [.. formula.Constants(leaf => leaf.Constant!.Kind is ConstantKinds.Chance or ConstantKinds.InitialChance)];
        if (draws.Aggregate(1.0, (count, draw) => count * draw.Values.Count) > MostOutcomesTried)
            return true;
        var possible = Node.All([formula, .. draws.Select(draw => draw.Odds?.Support(draw) ?? Node.True)]);
        return RangeSearch.Points(Array.ConvertAll(draws, draw => new Interval(0, draw.Values.Count - 1))).Any(
            point => draws.Select((draw, i) => _description.IsPossible(draw, point[i])).All(isPossible => isPossible)
                && possible.Evaluate((constant, isNext) => Array.IndexOf(draws, constant) is >= 0 and var i ? point[i]
                : known(constant, isNext)) != 0);
    }
}
