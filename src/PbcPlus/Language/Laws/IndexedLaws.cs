using PbcPlus.Language.Formulas;
using static PbcPlus.Language.Formulas.NumberNode;

namespace PbcPlus.Language.Laws;

/// <summary>Grounds the indices of laws: writes each law out as a loop over the family would, with a condition for each case.</summary>
/// <remarks>
/// A head is always written out for each member that it can select, so every other pass meets only heads that name their fluents. The
/// other cases serve speed alone: a law is written out for each action whose argument an index reads, and a reward or a ban for each value
/// of what its indices read. An instance has the written law as its origin, so messages quote that.
/// </remarks>
internal sealed class IndexedLaws
{
    // A law is written out for each value of what an index reads, unless those are far more than the members that it selects among.
    private const int ValuesForEachMember = 4;

    // A reward or a ban over more members than this stays one law. The solver that gains from its cases takes states of at most 64 bits.
    private const int MostTerms = 64;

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
                self.AddForEachHead(law with { Origins = [law] });
            else
                self._instances.Add(law);
        }

        return [.. self._instances];
    }

    /// <summary>A law with no index in its head that is allowed just if this one is. The indices move into its conditions.</summary>
    public static Law Representative(Law law)
    {
        var (heads, plain) = (new List<Node>(), law);
        foreach (var head in HeadsOf(law))
        {
            var target = TargetOf(head);
            for (target = target is { IsGuard: true } ? target.Left : target; target is { Constant: null }; target = target.Right)
                plain = Where(plain, Notation.IsTrue((NumberNode)target.Parts[0]), SpeaksOfLater(law));
            heads.Add(target is null ? head : HeadFor(law, target, head));
        }

        return ReferenceEquals(plain, law) ? law : plain with { Subject = Node.All(heads) };
    }

    private static List<Node> HeadsOf(Law law) => law.Form is LawForm.Caused or LawForm.Causes ? [.. law.Subject.Chain(Connective.And)]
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

    /// <summary>The head that gives this fluent the value that an indexed head gives.</summary>
    private static Node HeadFor(Law law, NumberNode fluent, Node head)
    {
        var assignment = Notation.Equality(fluent, ((NumberNode)head).Right);
        return law.IsEffect ? assignment : Substitution.AsAtom(assignment);
    }

    /// <summary>Whether a law's subject is about the state of its <see cref="Law.Condition"/>, and not about the step before.</summary>
    private static bool SpeaksOfLater(Law law) => law.Form is LawForm.Caused or LawForm.Default;

    /// <summary>The law with one more condition, whose fluents are those of the later state or those of the step before.</summary>
    private static Law Where(Law law, Node condition, bool isLater) =>
        law.Action == Node.True ? law with { Action = condition }
        : law.Action is not null || (isLater && (condition.Mentions & ~ConstantKinds.Fluent) == 0)
            ? law with { IfClause = Node.All(condition, law.IfClause ?? Node.True) }
        : law with { AfterClause = Node.All(isLater ? condition.Later() : condition, law.AfterClause ?? Node.True) };

    /// <summary>The law under a condition that gives an unknown one value, and simplified for that value.</summary>
    private static Law Given(Law law, Node condition, Substitution known, bool isLater)
    {
        var subject = law.IsReward ? In(law.Subject, SpeaksOfLater(law))!
            : law.IsEffect || TargetOf(law.Subject) is not null
                ? law.Subject.With([law.Subject.Parts[0], In(law.Subject.Parts[1], SpeaksOfLater(law))!])
            : law.Subject;
        var simplified = law with
        {
            Subject = subject,
            Action = In(law.Action, speaksOfLater: false),
            IfClause = In(law.IfClause, speaksOfLater: law.Action is null),
            AfterClause = In(law.AfterClause, speaksOfLater: false),
        };
        return Where(simplified, condition, isLater);

        // In a part about the other state, the same fluents have other values.
        Node? In(Node? part, bool speaksOfLater) => part is not null && (speaksOfLater == isLater || !known.ReadsFluents)
            ? known.In(part)
            : part;
    }

    /// <summary>The family of actions whose argument an index of the law reads; null if there is none, or it is too large.</summary>
    private static NumberNode? ActionsIn(Law law)
    {
        NumberNode? found = null;
        new Node(Connective.And, [law.Subject, law.Before]).Fold<NumberNode?>((node, actions) =>
        {
            // An action may have two arguments, such as where something is taken from and where it is put.
            if (node.Connective == Connective.Select && actions[0]?.Members.Length <= ValuesForEachMember * Math.Pow(actions.Length, 2))
                found ??= actions[0];
            return node.Connective == Connective.Member ? (NumberNode)node : Array.Find(actions, one => one is not null);
        });
        return found;
    }

    /// <summary>One of the fluents and draws that the indices in a node read; null unless they settle them all, by few values.</summary>
    private static NumberNode? UnknownIn(Node root, int mostCases = int.MaxValue)
    {
        var (indices, members) = (new HashSet<Node>(), 0.0);
        root.Fold<bool>((node, _) =>
        {
            members += node.Connective == Connective.Select ? node.Parts.Length : 0;
            return node.Connective == Connective.Select && indices.Add(node.Parts[0]);
        });
        if (root.IsDeep || indices.Any(index => !index.IsSmall || index.HasSelection || (index.Mentions & ConstantKinds.Action) != 0))
            return null;
        var all = new Node(Connective.And, [.. indices]);
        var (now, next) = (all.Constants(leaf => !leaf.ReadsNext), all.Constants(leaf => leaf.ReadsNext));
        var read = now.Concat(next).ToList();
        var combinations = 1.0;
        read.ForEach(constant => combinations *= constant.Values.Count);
        var areFew = combinations <= Math.Min(mostCases, ValuesForEachMember * members);
        return read.Count > 0 && areFew ? ValueOf(read[0], isNext: now.Count == 0) : null;
    }

    private void AddForEachHead(Law law)
    {
        var plain = HeadsOf(law);
        var indexed = plain.FindAll(head => TargetOf(head) is not null);
        plain.RemoveAll(head => TargetOf(head) is not null);

        // A law whose index reads the action or a draw is about a step, even with no After.
        if (SpeaksOfLater(law) && (law.Subject.Mentions & ~ConstantKinds.Fluent) != 0)
            law = law with { AfterClause = law.AfterClause ?? Node.True };
        if (indexed.Count == 0 || plain.Count > 0)
            AddForEachAction(indexed.Count == 0 ? law : law with { Subject = Node.All(plain) }, target: null);
        foreach (var head in indexed)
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
        var isAlone = Compare(Operator.LessOrEqual, family, Literal(count));
        for (var value = 0; value <= (_isConcurrent ? count + 1 : count); value++)
        {
            var known = new Substitution(family, value);
            var isOne = value >= 1 && value <= count;
            var condition = isOne ? new Node(family.Members[value - 1], Constant.True) : Compare(Operator.Equal, family, Literal(value));
            var instance = Given(law, condition, known, isLater: false);
            Add(isOne && _isConcurrent ? Where(instance, isAlone, isLater: false) : instance, known.InNumber(target));
        }
    }

    /// <param name="law">The law.</param>
    /// <param name="target">What is still to be settled of the fluent in its head; null if that has no index.</param>
    private void Add(Law law, NumberNode? target)
    {
        if (law.Action == Node.False || law.IfClause == Node.False || law.AfterClause == Node.False)
            return;
        if (target is null)
        {
            AddWithPlainHead(law);
        }
        else if (target.Constant is not null)
        {
            _instances.Add(law with { Subject = HeadFor(law, target, law.Subject) });
        }
        else if (UnknownIn(target) is { } unknown)
        {
            AddForEachValue(law, target, unknown, SpeaksOfLater(law));
        }
        else if (target.Connective == Connective.Select)
        {
            AddForEachMember(law, target);
        }
        else if (target.IsGuard)
        {
            AddFault(law, (NumberNode)target.With([target.Parts[0], Literal(0), target.Right]));
            Add(Where(law, target.Parts[0].WithStandIns(), SpeaksOfLater(law)), target.Left);
        }
        else
        {
            AddFault(law, target);
        }
    }

    /// <remarks>
    /// Solvers take rewards and bans apart law by law, and are quickest where each reads few fluents. A law with indices in both states
    /// stays whole, since it would need a case for each pair. So does one that reads a draw which may be undefined where it is not needed.
    /// </remarks>
    private void AddWithPlainHead(Law law)
    {
        var (step, later) = (new Node(Connective.And, [law.Subject, law.Before]), law.Condition);
        var isTerm = law.IsReward || law.Form is LawForm.Nonexecutable or LawForm.Forbid;
        var indexed = step.HasSelection ? step : later;
        if (isTerm && step.HasSelection != later.HasSelection && UnknownIn(indexed, MostTerms) is { IsPartial: false } unknown)
            AddForEachValue(law, target: null, unknown, isLater: later.HasSelection);
        else
            _instances.Add(law);
    }

    private void AddForEachValue(Law law, NumberNode? target, NumberNode unknown, bool isLater)
    {
        var constant = unknown.Constant!;
        for (var position = 0; position < constant.Values.Count; position++)
        {
            var known = new Substitution(unknown, position + constant.Offset);
            Add(Given(law, new Node(constant, position, unknown.ReadsNext), known, isLater), known.InNumber(target));
        }
    }

    private void AddForEachMember(Law law, NumberNode select)
    {
        var (index, isLater) = ((NumberNode)select.Parts[0], SpeaksOfLater(law));
        if (index.IsPartial)
        {
            AddFault(law, index);
            law = Where(law, Node.Unless(index.UndefinedWhen().WithStandIns()), isLater);
        }

        var total = (NumberNode)index.WithStandIns();
        var entries = index.Connective == Connective.Lookup ? new HashSet<double>(index.Table) : null;
        for (var position = 0; position < select.Parts.Length - 1; position++)
        {
            if (!index.Bounds.Contains(position) || entries?.Contains(position) == false)
                continue;
            var instance = Given(law, Compare(Operator.Equal, total, Literal(position)), new(index, position), isLater);
            Add(instance, (NumberNode)select.Parts[select.PartAt(position)]);
        }
    }

    /// <summary>Adds that it is an error if the law applies where this part of its index is undefined.</summary>
    private void AddFault(Law law, NumberNode index)
    {
        Node needed = Notation.IsTrue(index);
        var use = law.IsStatic
            ? Node.And(law.Condition, needed)
            : Node.And(Shorthands.Applies(law), SpeaksOfLater(law) ? needed.Later() : needed);
        _instances.Add(Shorthands.Basic(LawForm.Fault, law.Origins!, law.IsStatic, use, use.UndefinedWhen()));
    }
}
