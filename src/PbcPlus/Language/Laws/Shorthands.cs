using PbcPlus.Language.Formulas;
using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Laws;

/// <summary>
/// Rewrites the laws that go beyond the paper as a few basic ones, so that every translation gives them the same meaning.
/// </summary>
/// <remarks>
/// A basic law's head is a formula without numbers, or one <see cref="Assignment"/> whose value is always in range. In a dynamic law that
/// value reads the time before, like the condition after <c>after</c>. Whatever can go wrong becomes a <see cref="LawForm.Fault"/>, which
/// counts only in a state or an outcome that the other laws allow.
/// </remarks>
internal sealed class Shorthands
{
    // Beyond this many, the rest of a reward's terms stay together.
    private const int MostTerms = 10_000;

    private readonly List<Law> _basic = [];
    private readonly HashSet<Constant> _clamped;

    private Shorthands(Law[] laws) => _clamped = [.. laws.Where(law => law.Form == LawForm.Clamped).Select(law => law.Target!)];

    public static bool IsBasic(Law law) => law.Form <= LawForm.Forbid && (law.Traits & (NodeTraits.Numbers | NodeTraits.Partial)) == 0;

    public static Law[] Expand(Law[] laws)
    {
        var self = new Shorthands(laws);
        foreach (var law in laws)
            self.Add(law);
        var changes = laws.Where(law => law.Form is LawForm.Increases or LawForm.Decreases).ToLookup(law => law.Target!);
        var causes = changes.Count == 0
            ? null
            : laws.SelectMany(FirmTargets, (law, fluent) => (law, fluent)).ToLookup(pair => pair.fluent, pair => pair.law);
        foreach (var same in changes)
            self.AddChanges(same.Key, [.. same], [.. causes![same.Key]]);
        return [.. self._basic];
    }

    /// <summary>Both of a dynamic law's conditions, as one formula about the step.</summary>
    public static Node Applies(Law law) => Node.All(law.Before, law.Condition.Later());

    /// <summary>A basic law, citing only those of the laws behind it that apply in a step.</summary>
    public static Law AsApplied(Law law, Valuation step) =>
        law.Origins is { Length: > 1 } origins
            ? law with { Origins = Array.FindAll(origins, origin => Applies(origin).Evaluate(step) != 0) }
            : law;

    private static IEnumerable<Constant> FirmTargets(Law law) => law.Form is LawForm.Caused or LawForm.Causes or LawForm.Sets
        ? law.Subject.Chain(Connective.And).Select(part => part.Constant ?? Assignment.In(part)?.Fluent).OfType<Constant>().Distinct()
        : [];

    /// <summary>A basic law with one condition: on a state if it is static, and otherwise on a step.</summary>
    public static Law Basic(LawForm form, Law[] origins, bool isStatic, Node subject, Node applies) => new(form, origins[0].Source)
    {
        Subject = subject,
        IfClause = isStatic ? applies : null,
        AfterClause = isStatic ? null : applies,
        Origins = origins,
    };

    /// <summary>The terms of a sum, each with its factor. Apart, they need not be worked out for each combination of their draws.</summary>
    private static IEnumerable<NumberNode> TermsOf(NumberNode amount)
    {
        var pending = new Stack<(NumberNode Term, double Factor)>([(amount, 1)]);
        for (var taken = 0; pending.TryPop(out var next); taken++)
        {
            var (term, factor) = next;
            switch (term.Connective == Connective.Binary && taken < MostTerms ? term.Operator : (Operator?)null)
            {
                case Operator.Add or Operator.Subtract:
                    pending.Push((term.Right, term.Operator == Operator.Add ? factor : -factor));
                    pending.Push((term.Left, factor));
                    break;
                case Operator.Multiply when term.Left.Bounds.IsPoint:
                    pending.Push((term.Right, factor * term.Left.Bounds.Low));
                    break;
                case Operator.Multiply when term.Right.Bounds.IsPoint:
                    pending.Push((term.Left, factor * term.Right.Bounds.Low));
                    break;
                default:
                    yield return factor == 1 ? term : Binary(Operator.Multiply, Literal(factor), term);
                    break;
            }
        }
    }

    private void Add(Law law)
    {
        if (IsBasic(law) || law.Form is LawForm.Initially or LawForm.Fault)
        {
            _basic.Add(law);
            return;
        }

        var (isStatic, applies) = (law.IsStatic, law.IsStatic ? law.Condition : Applies(law));
        AddFault([law], isStatic || law.MarksStates, applies, applies.UndefinedWhen());
        if (law.IsReward)
        {
            AddReward(law, applies);
        }
        else if (law.Forbids)
        {
            // A condition that is undefined forbids nothing, so that the fault shows.
            var isDefined = Node.Unless(applies.UndefinedWhen());
            var forbidding = Basic(LawForm.Caused, [law], isStatic, Node.False, Node.All(isStatic ? applies : law.Before, isDefined));
            _basic.Add(isStatic ? forbidding : forbidding with { IfClause = law.Condition });
        }
        else if (law.IsCausal && law.Form is not (LawForm.Increases or LawForm.Decreases))
        {
            var form = law.Form is LawForm.Default or LawForm.Inertial ? LawForm.Default : LawForm.Caused;
            var readsLater = !isStatic && law.Form is LawForm.Caused or LawForm.Default;
            foreach (var part in law.Subject.HasNumbers ? law.Subject.Chain(Connective.And) : [law.Subject])
            {
                var head = Assignment.In(part) is var (fluent, value)
                    ? InRange([law], isStatic, fluent, readsLater ? (NumberNode)value.Later() : value, applies)
                    : part;
                _basic.Add(Basic(form, [law], isStatic, head, Node.True) with
                {
                    IfClause = law.Condition,
                    AfterClause = isStatic ? null : law.Before
                });
            }
        }
    }

    private void AddReward(Law law, Node applies)
    {
        var amount = law.Form == LawForm.Reward ? Literal(law.Reward) : (NumberNode)law.Subject;
        var finite = Notation.Guarded(
            Notation.IsWithin(amount, new Interval(double.MinValue, double.MaxValue)), amount, "the reward is too large for a double");
        AddFault([law], isStatic: false, finite, Node.All(applies, finite.UndefinedWhen()));
        _basic.AddRange(TermsOf(amount).Select(term => Basic(LawForm.RewardAmount, [law], isStatic: false, term, applies)));
    }

    /// <summary>All the increases and decreases of a fluent are one law, which adds up those that apply.</summary>
    private void AddChanges(Constant fluent, Law[] changes, Law[] causes)
    {
        var conditions = Array.ConvertAll(changes, Applies);
        var terms = changes.Select((law, i) =>
        {
            var amount = law.Form == LawForm.Increases
                ? (NumberNode)law.Subject.Parts[1]
                : Notation.Negative((NumberNode)law.Subject.Parts[1]);
            return conditions[i] == Node.True || changes.Length == 1 ? amount : Conditional(conditions[i], amount, Literal(0));
        });
        var (applies, sum) = (Node.Any(conditions), Binary(Operator.Add, ValueOf(fluent), Notation.Total(terms.ToArray())));
        _basic.Add(Basic(LawForm.Caused, changes, isStatic: false, InRange(changes, isStatic: false, fluent, sum, applies), applies));
        AddFault([.. changes, .. causes], isStatic: false,
            Undefined(0, $"one law gives {fluent} a value while another adds to it. Let only one of them apply"),
            Node.All(applies, Node.Any(causes.Select(Applies))));
    }

    /// <summary>The assignment of the nearest value in range. Unless the fluent is clamped, it is a fault that this is another.</summary>
    private Node InRange(Law[] origins, bool isStatic, Constant fluent, NumberNode value, Node applies)
    {
        var range = ValueOf(fluent).Bounds;
        var advice = fluent.IsNumber
            ? $", outside its range of {fluent.Values}. Widen the range, add a condition, or declare it Clamped"
            : ", which is not one of its values. Add a condition, or give it that value";
        var exact = _clamped.Contains(fluent)
            ? value
            : Notation.Guarded(Notation.IsWithin(value, range), value, $"{fluent} would be ", value, advice);
        AddFault(origins, isStatic, exact, Node.All(applies, exact.UndefinedWhen()));
        return new Assignment(fluent, Notation.Nearest(value, range)).ToNode();
    }

    private void AddFault(Law[] origins, bool isStatic, Node undefined, Node condition)
    {
        if (condition != Node.False)
            _basic.Add(Basic(LawForm.Fault, origins, isStatic, undefined, condition));
    }
}
