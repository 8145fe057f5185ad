using PbcPlus.Language.Formulas;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Language.Laws;

/// <summary>How a law was written. Each form but the last two stands for <c>caused F if G</c>, with or without <c>after H</c>.</summary>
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
}

/// <summary>Where a law stands in the caller's source.</summary>
internal readonly record struct LawSource(string File, int Line)
{
    // The path may come from another operating system, where the domain's assembly was built.
    public override string ToString() => $"{File[(File.LastIndexOfAny(['/', '\\']) + 1)..]}:{ValueText.Of(Line)}";
}

/// <summary>One ground law, with its clauses as the caller wrote them.</summary>
internal sealed record Law(LawForm Form, LawSource Source)
{
    /// <summary>What is caused, constrained or initially so.</summary>
    public Node Subject { get; init; } = Node.False;

    /// <summary>The action of <c>causes</c> and <c>nonexecutable</c>.</summary>
    public Node? Action { get; init; }

    public Node? IfClause { get; init; }

    public Node? AfterClause { get; init; }

    public double Reward { get; init; }

    public bool IsCausal => Form is not (LawForm.Initially or LawForm.Reward);

    public bool IsStatic => IsCausal && Action is null && AfterClause is null && Form != LawForm.Inertial;

    /// <summary>F in <c>caused F if G after H</c>. An initial law is a constraint.</summary>
    public Node Head => Form switch
    {
        LawForm.Default or LawForm.Inertial => new Node(Connective.Choice, [Subject]),
        LawForm.Caused or LawForm.Causes => Subject,
        _ => Node.False,
    };

    /// <summary>G: the condition on the same state as the head.</summary>
    public Node Condition => Form switch
    {
        LawForm.Constraint or LawForm.Initially => Node.And(Node.Not(Subject), IfClause ?? Node.True),
        LawForm.Causes or LawForm.Nonexecutable => Node.True,
        _ => IfClause ?? Node.True,
    };

    /// <summary>H: the condition on the step before.</summary>
    public Node Before => Form switch
    {
        LawForm.Inertial => Subject,
        LawForm.Causes or LawForm.Nonexecutable => Node.And(Action!, IfClause ?? Node.True),
        _ => AfterClause ?? Node.True,
    };

    /// <summary>The laws, a line each with its source, as error messages list them.</summary>
    public static string List(IEnumerable<Law> laws, int most = 12) => Citation.List(laws.Select(law => law.Cite()), most);

    /// <summary>The laws in order, with a fluent's inertia once instead of once for each value.</summary>
    public static IEnumerable<Law> AsWritten(IEnumerable<Law> laws)
    {
        var inertial = new HashSet<(Constant?, LawSource)>();
        return laws.Distinct().Where(law => law.Form != LawForm.Inertial || inertial.Add((law.Subject.Constant, law.Source)));
    }

    public Citation Cite() => new(Source, ToString());

    public override string ToString() => Form switch
    {
        LawForm.Caused => $"caused {Subject}",
        LawForm.Default => $"default {Subject}",
        LawForm.Causes => $"{Action} causes {Subject}",
        LawForm.Inertial => $"inertial {Subject.Constant}",
        LawForm.Constraint => $"constraint {Subject}",
        LawForm.Nonexecutable => $"nonexecutable {Action}",
        LawForm.Initially => $"initially {Subject}",
        _ => $"reward {ValueText.Of(Reward)}",
    } + (IfClause is null ? "" : $" if {IfClause}") + (AfterClause is null ? "" : $" after {AfterClause}");
}
