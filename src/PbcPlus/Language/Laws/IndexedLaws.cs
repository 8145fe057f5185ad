using PbcPlus.Language.Formulas;
using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Laws;

/// <summary>Grounds the indices of laws: writes them out as a loop over the family would have, with a condition for each member.</summary>
/// <remarks>
/// A law is written out for each action if an index reads the action's argument, and for each member that its head can select. Every other
/// pass therefore meets only heads that name their fluents. An instance has the written law as its origin, so messages quote that.
/// </remarks>
internal sealed class IndexedLaws
{
    // An index is written out for each value of what it reads, unless those are far more than the members that it selects among.
    private const int ValuesForEachMember = 8;

    private readonly List<Law> _instances = [];
    private readonly bool _isConcurrent;

    private IndexedLaws(bool isConcurrent) => _isConcurrent = isConcurrent;

    /// <param name="laws">The laws as they were written.</param>
    /// <param name="isConcurrent">Whether several actions can be done in one step.</param>
    public static Law[] Expand(Law[] laws, bool isConcurrent)
    {
        var self = new IndexedLaws(isConcurrent);
        foreach (var law in laws)
        {
            if (law.HasIndex && law.Form != LawForm.Initially)
                self.AddIndexed(law);
            else
                self._instances.Add(law);
        }

        return [.. self._instances];
    }

    /// <summary>A law with no index in its head that is allowed just if this one is: the indices move into its conditions.</summary>
    public static Law Representative(Law law)
    {
        var (heads, plain) = (new List<Node>(), law);
        foreach (var head in HeadsOf(law))
        {
            var target = TargetOf(head);
            for (target = target is { IsGuard: true } ? target.Left : target; target is { Constant: null }; target = target.Right)
                plain = Where(plain, Notation.IsTrue((NumberNode)target.Parts[0]));
            heads.Add(target is null ? head : HeadFor(law, target, head));
        }

        return ReferenceEquals(plain, law) ? law : plain with { Subject = Node.All(heads) };
    }

    private static IEnumerable<Node> HeadsOf(Law law) => law.Form is LawForm.Caused or LawForm.Causes ? law.Subject.Chain(Connective.And)
        : law.Form == LawForm.Default || law.IsEffect ? [law.Subject]
        : [];

    /// <summary>The selected fluent that a head gives a value; null if it is no such head.</summary>
    private static NumberNode? TargetOf(Node head)
    {
        if (head is not NumberNode { Connective: Connective.Binary, Operator: Operator.Equal, Left: { HasSelection: true } target })
            return null;
        var member = target.IsGuard ? target.Left : target;
        while (member.Connective == Connective.Select)
            member = member.Right;
        return member is { Connective: Connective.Value, Constant.IsFluent: true, ReadsNext: false } ? target : null;
    }

    private static Node HeadFor(Law law, NumberNode fluent, Node head)
    {
        var assignment = Notation.Equality(fluent, ((NumberNode)head).Right);
        return law.IsEffect ? assignment : Substitution.AsAtom(assignment);
    }

    /// <summary>Whether the fluents in a law's subject are those of its <see cref="Law.Condition"/>, and not those of the step before.</summary>
    private static bool SpeaksOfLater(Law law) => law.Form is LawForm.Caused or LawForm.Default;

    /// <summary>Whether a node that is read at the same time as a law's subject belongs in the <c>If</c> clause.</summary>
    private static bool BelongsInIf(Law law, Node node) =>
        law.Action is not null || (SpeaksOfLater(law) && (node.Mentions & ~ConstantKinds.Fluent) == 0);

    /// <summary>The law with one more condition, which is read at the same time as its subject.</summary>
    private static Law Where(Law law, Node condition) =>
        law.Action == Node.True ? law with { Action = condition }
        : BelongsInIf(law, condition) ? law with { IfClause = Node.All(condition, law.IfClause ?? Node.True) }
        : law with { AfterClause = Node.All(SpeaksOfLater(law) ? condition.Later() : condition, law.AfterClause ?? Node.True) };

    /// <summary>The law, simplified for one value of an unknown that is read at the same time as its subject.</summary>
    private static Law Given(Law law, NumberNode unknown, Substitution known)
    {
        // The other clause is about another state, where the same fluents have other values.
        var isTimeless = (unknown.Mentions & ConstantKinds.Fluent) == 0;
        var hasValue = law.IsEffect || TargetOf(law.Subject) is not null;
        return law with
        {
            Subject = law.IsReward ? known.In(law.Subject)
                : hasValue ? law.Subject.With([law.Subject.Parts[0], known.In(law.Subject.Parts[1])])
                : law.Subject,
            Action = In(law.Action, true),
            IfClause = In(law.IfClause, isTimeless || BelongsInIf(law, unknown)),
            AfterClause = In(law.AfterClause, isTimeless || !SpeaksOfLater(law)),
        };

        Node? In(Node? clause, bool isSameTime) => clause is not null && isSameTime ? known.In(clause) : clause;
    }

    /// <summary>The family of actions whose argument an index of the law reads, unless it has too many members.</summary>
    private static NumberNode? ActionsIn(Law law)
    {
        NumberNode? found = null;
        new Node(Connective.And, [law.Subject, law.Before]).Fold<NumberNode?>((node, actions) =>
        {
            if (node.Connective == Connective.Select && actions[0] is { } family
                && family.Members.Length <= ValuesForEachMember * Math.Pow(actions.Length, 2))
                found ??= family;
            return node.Connective == Connective.Member ? (NumberNode)node : Array.Find(actions, one => one is not null);
        });
        return found;
    }

    /// <summary>The one constant that a selection's index reads, unless it has too many values.</summary>
    private static NumberNode? OnlyConstantIn(NumberNode select)
    {
        if (select.Connective != Connective.Select || select.Parts[0] is not { IsSmall: true, HasSelection: false } index
            || (index.Mentions & ConstantKinds.Action) != 0)
            return null;
        var (now, next) = (index.Constants(leaf => !leaf.ReadsNext), index.Constants(leaf => leaf.ReadsNext));
        return now.Concat(next).ToList() is [var only] && only.Values.Count <= ValuesForEachMember * select.Parts.Length
            ? ValueOf(only, isNext: next.Count > 0)
            : null;
    }

    private void AddIndexed(Law written)
    {
        var law = written with { Origins = [written] };
        var heads = HeadsOf(law).ToLookup(head => TargetOf(head) is not null);
        if (!heads[true].Any())
        {
            AddForEachAction(law, target: null);
            return;
        }

        // A law whose index reads the action or a draw is about a step, even with no After.
        if (SpeaksOfLater(law) && (law.Subject.Mentions & ~ConstantKinds.Fluent) != 0)
            law = law with { AfterClause = law.AfterClause ?? Node.True };
        if (heads[false].Any())
            AddForEachAction(law with { Subject = Node.All(heads[false]) }, target: null);
        foreach (var head in heads[true])
            AddForEachAction(law with { Subject = head }, TargetOf(head));
    }

    private void AddForEachAction(Law law, NumberNode? target)
    {
        if (ActionsIn(law) is not { } family)
        {
            Add(law, target);
            return;
        }

        var count = family.Members.Length;
        var isAlone = _isConcurrent ? Compare(Operator.LessOrEqual, family, Literal(count)) : Node.True;
        for (var value = 0; value <= (_isConcurrent ? count + 1 : count); value++)
        {
            var known = new Substitution(family, value);
            var isOne = value >= 1 && value <= count;
            var condition = isOne ? new Node(family.Members[value - 1], Constant.True) : Compare(Operator.Equal, family, Literal(value));
            var instance = Where(Given(law, family, known), condition);
            Add(isOne && _isConcurrent ? Where(instance, isAlone) : instance, target is null ? null : (NumberNode)known.In(target));
        }
    }

    /// <param name="law">The law.</param>
    /// <param name="target">What is still to be settled of the fluent in its head; null if that has no index.</param>
    private void Add(Law law, NumberNode? target)
    {
        if (law.Action == Node.False || law.IfClause == Node.False || law.AfterClause == Node.False)
            return;
        if (target is null || target.Constant is not null)
        {
            _instances.Add(target is null ? law : law with { Subject = HeadFor(law, target, law.Subject) });
        }
        else if (!target.IsDeep && OnlyConstantIn(target.IsGuard ? target.Left : target) is { Constant: { } constant } unknown)
        {
            for (var position = 0; position < constant.Values.Count; position++)
            {
                var known = new Substitution(unknown, position + constant.Offset);
                Add(Where(Given(law, unknown, known), new Node(constant, position, unknown.ReadsNext)), (NumberNode)known.In(target));
            }
        }
        else if (target.Connective == Connective.Select)
        {
            AddForEachMember(law, target);
        }
        else if (target.IsGuard)
        {
            AddFault(law, (NumberNode)target.With([target.Parts[0], Literal(0), target.Right]));
            Add(Where(law, target.Parts[0].WithStandIns()), target.Left);
        }
        else
        {
            AddFault(law, target);
        }
    }

    private void AddForEachMember(Law law, NumberNode select)
    {
        var index = (NumberNode)select.Parts[0];
        if (index.IsPartial)
        {
            AddFault(law, index);
            law = Where(law, Node.Unless(index.UndefinedWhen().WithStandIns()));
        }

        var total = (NumberNode)index.WithStandIns();
        var entries = index.Connective == Connective.Lookup ? new HashSet<double>(index.Table) : null;
        for (var position = 0; position < select.Parts.Length - 1; position++)
        {
            if (!index.Bounds.Contains(position) || entries?.Contains(position) == false)
                continue;
            var known = new Substitution(index, position);
            var option = (NumberNode)select.Parts[select.PartAt(position)];
            Add(Where(Given(law, index, known), Compare(Operator.Equal, total, Literal(position))), option);
        }
    }

    /// <summary>Adds that it is an error if the law applies where a part of its index is undefined.</summary>
    private void AddFault(Law law, NumberNode index)
    {
        var isStatic = law.IsStatic;
        var needed = Notation.IsTrue(index);
        var use = isStatic ? Node.And(law.Condition, needed) : Node.And(Shorthands.Applies(law), SpeaksOfLater(law) ? needed.Later() : needed);
        _instances.Add(Shorthands.Basic(LawForm.Fault, law.Origins!, isStatic, use, use.UndefinedWhen()));
    }
}
