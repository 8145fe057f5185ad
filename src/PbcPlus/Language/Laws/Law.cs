using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Laws;

/// <summary>How a law was written.</summary>
internal enum LawForm
{
    Caused,
    Default,
    Causes,
    Inertial,
    Constraint,
    Nonexecutable,
    Initially,
    Reward,
    Forbid,

    /// <summary>A reward whose amount is its subject.</summary>
    RewardAmount,

    // Shorthands rewrites these six, so no translation meets them.
    Sets,
    Increases,
    Decreases,
    Ends,
    Goal,
    Clamped,

    /// <summary>The agent sees its subject's fluent. No step depends on that.</summary>
    Visible,

    /// <summary>The opponent picks the action where its subject holds. No step depends on that either.</summary>
    OpponentDecides,

    /// <summary>Its subject's action is the opponent's, which picks it in secret. It bears only on which actions go together.</summary>
    OpponentsAction,

    /// <summary>No caller writes one. It is an error that its conditions hold. Its subject is then undefined, and says why.</summary>
    Fault,
}

/// <summary>Where a law stands in the caller's source.</summary>
internal readonly record struct LawSource(string File, int Line)
{
    // The path may come from another operating system, where the domain's assembly was built.
    public override string ToString() => $"{File[(File.LastIndexOfAny(['/', '\\']) + 1)..]}:{ValueText.Of(Line)}";
}

/// <summary>
/// One law, with its clauses as the caller wrote them. Most stand for <c>caused F if G</c>, with or without <c>after H</c>.
/// </summary>
internal sealed record Law(LawForm Form, LawSource Source)
{
    /// <summary>What is caused, constrained or initially so. For an effect on a number, an <see cref="Assignment"/>.</summary>
    public Node Subject { get; init; } = Node.False;

    /// <summary>The action of a law that starts with one. Its <see cref="IfClause"/> is then about the time it is done.</summary>
    public Node? Action { get; init; }

    public Node? IfClause { get; init; }

    public Node? AfterClause { get; init; }

    public double Reward { get; init; }

    /// <summary>For a law made by <see cref="Shorthands"/> or <see cref="IndexedLaws"/>, the laws that it stands for.</summary>
    public Law[]? Origins { get; init; }

    public bool IsReward => Form is LawForm.Reward or LawForm.RewardAmount;

    /// <summary>The greatest amount that it can pay; 0 unless it is a reward.</summary>
    public double MostPaid => Form == LawForm.RewardAmount ? ((NumberNode)Subject).Bounds.High : Reward;

    public bool IsEnding => Form is LawForm.Ends or LawForm.Goal;

    public bool IsCausal => !IsReward && Form is not (LawForm.Initially or LawForm.Clamped or LawForm.Visible or LawForm.Fault
        or LawForm.OpponentDecides or LawForm.OpponentsAction);

    /// <summary>Whether its subject sorts the states that a step starts in: into ends and others, or by whose turn it is.</summary>
    public bool MarksStates => IsEnding || Form == LawForm.OpponentDecides;

    /// <summary>Whether its head is false, so that it only rules things out.</summary>
    public bool Forbids => IsCausal && Head is { Connective: Connective.Or, Parts: [] };

    /// <summary>An observation comes from a step, even by a law with no <c>after</c>.</summary>
    public bool IsStatic =>
        Form is LawForm.Caused or LawForm.Default or LawForm.Constraint && AfterClause is null && !Subject.HasObservation;

    /// <summary>Whether it is static, or a fault of a state.</summary>
    public bool IsAboutAState => IsStatic || (Form == LawForm.Fault && AfterClause is null);

    /// <summary>Whether its subject reads the state that the step starts in, to give a fluent a value or change it.</summary>
    public bool IsEffect => Form is LawForm.Sets or LawForm.Increases or LawForm.Decreases;

    /// <summary>F in <c>caused F if G after H</c>. An initial law is a constraint.</summary>
    public Node Head => Form switch
    {
        LawForm.Default or LawForm.Inertial => new Node(Connective.Choice, [Subject]),
        _ => Form is LawForm.Caused or LawForm.Causes || IsEffect ? Subject : Node.False,
    };

    /// <summary>G: the condition on the same state as the head.</summary>
    public Node Condition => Form is LawForm.Constraint or LawForm.Initially ? Node.And(Node.Not(Subject), IfClause ?? Node.True)
        : Action is null ? IfClause ?? Node.True
        : Node.True;

    /// <summary>H: the condition on the step before.</summary>
    public Node Before => Form == LawForm.Inertial ? Subject.HasNumbers ? Node.True : Subject
        : MarksStates ? Subject
        : Action is null ? AfterClause ?? Node.True
        : Node.And(Action, IfClause ?? Node.True);

    /// <summary>All that it has within it.</summary>
    public NodeTraits Traits => Subject.Traits | (Action?.Traits ?? 0) | (IfClause?.Traits ?? 0) | (AfterClause?.Traits ?? 0);

    /// <summary>Whether it has a family that an expression indexes.</summary>
    public bool HasIndex => (Traits & NodeTraits.Selection) != 0;

    /// <summary>The laws, a line each with its source, as error messages list them.</summary>
    public static string List(IEnumerable<Law> laws, int most = 12) => Citation.List(Cite(laws), most);

    /// <summary>The laws in order, with a fluent's inertia once instead of once for each value.</summary>
    public static IEnumerable<Law> AsWritten(IEnumerable<Law> laws)
    {
        var inertial = new HashSet<(Constant?, LawSource)>();
        return [.. laws.SelectMany(OriginsOf).Distinct()
            .Where(law => law.Form != LawForm.Inertial || inertial.Add((law.Target, law.Source)))];
    }

    public static IEnumerable<Citation> Cite(IEnumerable<Law> laws) =>
        AsWritten(laws).Select(law => new Citation(law.Source, law.ToString()));

    /// <summary>The fluent of a subject that is one atom, one value or one assignment.</summary>
    public Constant? Target => Subject.Constant ?? Assignment.In(Subject)?.Fluent;

    /// <summary>Whether its head names a value of the fluent outside any negation, other than one to pass over.</summary>
    public bool Gives(Constant fluent, int except = -1) => Head.Fold<bool>((node, parts) =>
        node is NumberNode ? Assignment.In(node)?.Fluent == fluent
        : node.Constant == fluent ? node.Number != except
        : node.Connective != Connective.Not && parts.Contains(true));

    /// <summary>The fluents that it <see cref="Gives"/> some value.</summary>
    public List<Constant> Targets()
    {
        if (Target is { } only && Head != Node.False)
            return [only];
        var (found, seen, pending) = (new List<Constant>(), new HashSet<Node>(), new Stack<Node>());
        for (var node = Head; node is not null; pending.TryPop(out node))
        {
            if ((node.Constant ?? Assignment.In(node)?.Fluent) is { } fluent)
                found.Add(fluent);
            else if (node.Connective != Connective.Not && seen.Add(node))
                Array.ForEach(node.Parts, pending.Push);
        }

        return [.. found.Distinct()];
    }

    public override string ToString() => Form switch
    {
        LawForm.Caused => $"caused {Subject}",
        LawForm.Default => $"default {Subject}",
        LawForm.Causes => $"{Action} causes {Subject}",
        LawForm.Inertial => $"inertial {Target}",
        LawForm.Constraint => $"constraint {Subject}",
        LawForm.Nonexecutable => $"nonexecutable {Action}",
        LawForm.Initially => $"initially {Subject}",
        LawForm.Reward => $"reward {ValueText.Of(Reward)}",
        LawForm.RewardAmount => $"reward {Subject}",
        LawForm.Forbid => $"forbid {AfterClause}",
        LawForm.Sets => Effect("set", "to"),
        LawForm.Increases => Effect("increase", "by"),
        LawForm.Decreases => Effect("decrease", "by"),
        LawForm.Ends => $"ends {Subject}",
        LawForm.Goal => $"goal {Subject}",
        LawForm.Clamped => $"clamped {Target}",
        LawForm.Visible => $"visible {Target}",
        LawForm.OpponentDecides or LawForm.OpponentsAction => $"opponent decides {Subject}",
        _ => "fault",
    } + (IfClause is null ? "" : $" if {IfClause}") + (AfterClause is null || Form == LawForm.Forbid ? "" : $" after {AfterClause}");

    private static IEnumerable<Law> OriginsOf(Law law) => law.Origins?.SelectMany(OriginsOf) ?? [law];

    private string Effect(string verb, string preposition) =>
        $"{(Action is null ? verb : $"{Action} {verb}s")} {Subject.Parts[0]} {preposition} {Subject.Parts[1]}";
}

/// <summary>A fluent and the number that a law gives it, written as their equality. For a fluent of any type, that is a position.</summary>
internal readonly record struct Assignment(Constant Fluent, NumberNode Value)
{
    public static Assignment? In(Node node) =>
        node is NumberNode
        {
            Connective: Connective.Binary, Operator: Operator.Equal,
            Left: { Connective: Connective.Value, ReadsNext: false } left
        } test
        && left.Constant!.IsFluent
            ? new(left.Constant, test.Right)
            : null;

    public Node ToNode() => Notation.Equality(NumberNode.ValueOf(Fluent), Value);
}
