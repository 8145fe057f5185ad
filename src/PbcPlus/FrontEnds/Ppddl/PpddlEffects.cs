using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.FrontEnds.Ppddl;

/// <summary>Something that happens under a condition on the state and the draws: an atom gets a value, or a law applies.</summary>
/// <param name="When">The condition.</param>
/// <param name="Fact">The atom or the numeric fluent; null for a reward.</param>
/// <param name="Value">Whether an atom is added.</param>
/// <param name="Source">Where it is written.</param>
/// <param name="Law">For a reward or a numeric fluent, the law without its action and its condition.</param>
internal readonly record struct Happening(Node When, GroundFact? Fact, bool Value, LawSource Source, Law? Law = null);

/// <summary>
/// Grounds conditions as formulas, and effects as flat lists, under the present binding. It declares the chances it needs.
/// </summary>
internal sealed class PpddlEffects(GroundFacts facts, PpddlNumbers numbers, PpddlMetric metric, List<Constant> constants)
{
    // Written probabilities that are this close to a sum of 1 are meant to have it.
    private const double SumTolerance = 1e-9;
    private const int ShortList = 2;

    // Only one action is done in a step, so those of a schema share their chances. Within an action each lottery has its own.
    private readonly Dictionary<(Form Lottery, int Use, string Odds), Node[]> _chances = [];
    private readonly Dictionary<Form, int> _uses = [];
    private readonly Dictionary<string, int> _named = [];
    private readonly List<Happening> _happenings = [];
    private readonly Dictionary<(GroundFact Fluent, Node When), UpdateKind> _updates = [];

    // The objects of the forall effects that are being written out.
    private readonly List<int> _bound = [];
    private Schema? _schema;

    // With no metric: the functions that the action so far adds just 1 to, as each action is taken to cost.
    private readonly HashSet<Relator> _unitCosts = [];

    /// <summary>Those of <c>total-cost</c> and <c>reward</c> that effects only add to.</summary>
    private Relator[] Totals => field ??=
        [.. facts.Names.Functions.Values.Where(function => function is { Name: "total-cost" or "reward", Changes: true, IsState: false })];

    /// <summary>The formula that a condition has a truth value, with negation on atoms alone.</summary>
    public Node FormulaOf(Condition condition, bool truth = true)
    {
        facts.Spend(1, condition.Form);
        if (facts.Settled(condition) is { } settled)
            return settled == truth ? Node.True : Node.False;
        if (condition is Condition.Comparison test)
            return numbers.FormulaOf(test, truth);
        if (condition is Condition.Holds holds)
        {
            var fact = facts.Find(holds.Atom);
            return fact?.Literals?[truth ? 1 : 0] ?? (fact?.IsReached == true == truth ? Node.True : Node.False);
        }

        return condition is Condition.Junction junction ? Join(junction, truth) : FormulaOf(((Condition.Not)condition).Part, !truth);
    }

    private Node Join(Condition.Junction junction, bool truth)
    {
        var (parts, seen, neutral) = (new List<Node>(), new HashSet<Node>(), junction.IsAll == truth ? Node.True : Node.False);
        facts.ForAll(junction.Parameters, junction.Form, () =>
        {
            foreach (var part in junction.Parts.Select(part => FormulaOf(part, truth)).Where(part => part != neutral && seen.Add(part)))
            {
                // A short list is mostly dropped again, or paid for by the effect that keeps it.
                facts.Spend(parts.Count < ShortList ? 1 : GroundFacts.Keeping, junction.Form);
                parts.Add(part);
                if (part == Node.Unless(neutral))
                    return false;
            }

            return true;
        });
        return neutral == Node.True ? Node.All(parts) : Node.Any(parts);
    }

    /// <summary>At most how many ways an effect can turn out.</summary>
    public double CountOutcomes(Effect effect) => effect switch
    {
        Effect.All all => Math.Pow(
            all.Parts.Aggregate(1.0, (count, part) => count * CountOutcomes(part)),
            all.Parameters.Aggregate(1.0, (count, parameter) => count * facts.Names.MembersOf(parameter.Types).Length)),
        Effect.Lottery lottery => lottery.Branches.Sum(CountOutcomes)
            + (lottery.Probabilities.Sum(probability => (probability as Quantity.Fixed)?.Value.Rounded ?? 0) < 1 - SumTolerance ? 1 : 0),
        _ => 1,
    };

    /// <summary>What the effects of an action come to or, with no schema, those of the start. Valid until the next call.</summary>
    public List<Happening> Flatten(Schema? schema, IEnumerable<Effect> effects)
    {
        _schema = schema;
        _uses.Clear();
        _happenings.Clear();
        _updates.Clear();
        _unitCosts.Clear();
        foreach (var effect in effects)
            Add(effect, Node.True);
        if (schema is not null && !metric.IsGiven && Array.Find(Totals, total => !_unitCosts.Contains(total)) is { } missing)
            RefuseCost(missing, schema.Form);
        return _happenings;
    }

    private void Add(Effect effect, Node when)
    {
        if (when == Node.False)
            return;
        facts.Spend(effect is Effect.All or Effect.When ? 1 : GroundFacts.Keeping, effect.Form);
        switch (effect)
        {
            case Effect.Set set when facts.Find(set.Atom) is { Literals: not null } fact:
                _happenings.Add(new(when, fact, set.Value, set.Form.Source));
                break;
            case Effect.When when _schema is null:
                throw effect.Form.Error($"{effect.Form} cannot stand in :init.");
            case Effect.Update { Function.Relator.IsState: true } update:
                AddUpdate(update, when);
                break;
            case Effect.Update { Kind: UpdateKind.Increase } increase when !metric.IsGiven:
                CheckUnitCost(increase, when);
                break;
            case Effect.Update { Kind: UpdateKind.Increase } increase when metric.WeightOf(increase.Function) != 0:
                AddReward(increase, numbers.Require(increase.Amount), when);
                break;
            case Effect.All { Parameters: [] } all:
                foreach (var part in all.Parts)
                    Add(part, when);
                break;
            case Effect.All all:
                AddForAll(all, when);
                break;
            case Effect.When conditional:
                Add(conditional.Then, Node.All(when, FormulaOf(conditional.Condition)));
                break;
            case Effect.Lottery lottery:
                var drawn = Draw(lottery);
                for (var i = 0; i < lottery.Branches.Length; i++)
                    Add(lottery.Branches[i], Node.All(when, drawn[i]));
                break;
        }
    }

    private void AddUpdate(Effect.Update update, Node when)
    {
        // The grounder has met every update that can apply.
        if (facts.Find(update.Function) is not { Position: { } position } fact)
            return;
        var (fluent, source) = (numbers.Values[position].Constant!, update.Form.Source);
        if (update.Kind == UpdateKind.Initial)
        {
            var value = new Node(fluent, (int)facts.Require(update.Amount).Numerator - fluent.Offset);
            _happenings.Add(new(when, fact, false, source, new Law(LawForm.Initially, source) { Subject = value }));
            return;
        }

        var change = numbers.ChangeBy(update);
        var (form, amount) = update.Kind == UpdateKind.Assign ? (LawForm.Sets, numbers.Require(update.Amount))
            : update.Form.Head == "increase" ? (LawForm.Increases, change)
            : (LawForm.Decreases, -change);
        if (!_updates.TryAdd((fact, when), update.Kind) && _updates[(fact, when)] != update.Kind)
            throw update.Form.Error($"This action both assigns {facts.TextOf(fact)} and adds to it. Write one assign with the sum.");
        var subject = new Assignment(fluent, numbers.Exact(amount.Terms, update.Form)).ToNode();
        _happenings.Add(new(when, fact, false, source, new Law(form, source) { Subject = subject }));
        AddReward(update, change, when);
    }

    private void AddReward(Effect.Update update, Polynomial change, Node when)
    {
        var (weight, source) = (metric.WeightOf(update.Function), update.Form.Source);
        if (!change.Terms.TrueForAll(term => double.IsFinite(weight * term.Coefficient.Rounded)))
            throw update.Form.Error("This amount is too large.");
        if (weight == 0 || weight * change.Value?.Rounded == 0)
            return;
        _happenings.Add(new(when, null, false, source, change.Value is { } value
            ? new Law(LawForm.Reward, source) { Reward = weight * value.Rounded }
            : new Law(LawForm.RewardAmount, source) { Subject = numbers.NodeOf(change.Terms, weight) }));
    }

    /// <summary>With no metric each action costs 1. Effects that add up another cost show that the metric was forgotten.</summary>
    private void CheckUnitCost(Effect.Update increase, Node when)
    {
        var function = increase.Function.Relator;
        var isUnit = !increase.Amount.Varies && facts.ValueOf(increase.Amount)?.Rounded == (function.Name == "reward" ? -1 : 1);
        if (!isUnit || (Totals.Contains(function) && (when != Node.True || !_unitCosts.Add(function))))
            RefuseCost(function, increase.Form);
    }

    private void RefuseCost(Relator function, Form place) => facts.Names.Refuse(
        place, $"The problem has no :metric, so each action would cost 1, unlike what this says. {PpddlMetric.Advice(function)}");

    private void AddForAll(Effect.All all, Node when) => facts.ForAll(all.Parameters, all.Form, () =>
    {
        _bound.AddRange(all.Parameters.Select(parameter => facts.Binding[parameter.Slot]));
        Add(all.Parts[0], when);
        _bound.RemoveRange(_bound.Count - all.Parameters.Length, all.Parameters.Length);
        return true;
    });

    /// <summary>For each branch, the formula that it is drawn.</summary>
    private Node[] Draw(Effect.Lottery lottery)
    {
        var odds = Array.ConvertAll(lottery.Probabilities, probability =>
            facts.Require(probability) is { Sign: >= 0 } value && (value.Rounded <= 1 || value.Compare(Fraction.One) <= 0)
                ? value.Rounded
                : throw probability.Form.Error("A probability must be between 0 and 1."));
        var isWritten = Array.TrueForAll(lottery.Probabilities, probability => probability is Quantity.Fixed);
        var key = (lottery.Form, _uses[lottery.Form] = _uses.GetValueOrDefault(lottery.Form) + 1,
            isWritten ? "" : string.Join(" ", odds.Select(BitConverter.DoubleToInt64Bits)));
        return _chances.GetValueOrDefault(key) ?? (_chances[key] = Declare(odds, lottery.Form));
    }

    private Node[] Declare(double[] odds, Form place)
    {
        var total = odds.Sum();
        if (total > 1 + SumTolerance)
            throw place.Error($"These probabilities sum to {ValueText.Of(Math.Round(total, 12))}, which is more than 1.");

        // Only what adding them up can lose is forgiven: a small chance that nothing happens may be meant.
        var rest = 1 - total > odds.Length * 4 * Mdp.Accuracy.Roundoff ? 1 - total : 0;
        odds = total > 1 ? Array.ConvertAll(odds, probability => probability / total) : odds;
        if (odds.Count(probability => probability > 0) + (rest > 0 ? 1 : 0) == 1)
            return Array.ConvertAll(odds, probability => probability > 0 ? Node.True : Node.False);
        var name = $"{_schema?.Name ?? "init"}-outcome";
        SortMember[] objects = [new(place, string.Join(" ", odds)), .. _bound.Select(facts.Names.MemberOf)];
        var chance = new Constant
        {
            Index = constants.Count,
            Kind = _schema is null ? ConstantKinds.InitialChance : ConstantKinds.Chance,
            FamilyName = name,
            Arguments = [ValueText.Of(_named[name] = _named.GetValueOrDefault(name) + 1)],
            ArgumentObjects = _ => objects,
            Values = [.. Enumerable.Range(1, odds.Length).Select(ValueText.Of), .. rest > 0 ? ["none"] : Array.Empty<string>()],
            Declared = rest > 0 ? [.. odds, rest] : odds,
        };
        constants.Add(chance);
        return [.. odds.Select((probability, value) => probability > 0 ? new Node(chance, value) : Node.False)];
    }
}
