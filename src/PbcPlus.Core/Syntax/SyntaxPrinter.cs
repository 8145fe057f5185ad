using System.Collections.Immutable;
using System.Text;

namespace PbcPlus.Core;

/// <summary>Spells the syntax tree so that the text reads back as the same program.</summary>
internal static class SyntaxPrinter
{
    private const int UnaryPrecedence = 8;

    /// <summary>How tightly an operation binds, from 1 for an interval. Only <c>**</c> groups to the right.</summary>
    public static int Precedence(this TermKind kind) => kind switch
    {
        TermKind.Interval => 1,
        TermKind.BitwiseXor => 2,
        TermKind.BitwiseOr => 3,
        TermKind.BitwiseAnd => 4,
        TermKind.Add or TermKind.Subtract => 5,
        TermKind.Multiply or TermKind.Divide or TermKind.Remainder => 6,
        TermKind.Power => 7,
        _ => UnaryPrecedence,
    };

    public static string Spelling(this AggregateFunction function) => function switch
    {
        AggregateFunction.Count => "#count",
        AggregateFunction.Sum => "#sum",
        AggregateFunction.SumPositive => "#sum+",
        AggregateFunction.Min => "#min",
        AggregateFunction.Max => "#max",
        _ => "",
    };

    public static StringBuilder AppendStatement(this StringBuilder text, Statement statement) => statement switch
    {
        { Clause.Text: not "" and { } clause } and not Rule { IsObservation: true } => text.Append(clause),
        SolverHint hint => text.Append(hint.Text),
        _ => text.AppendWithoutStop(statement).Append('.').AppendAnnotation(statement),
    };

    private static StringBuilder AppendWithoutStop(this StringBuilder text, Statement statement) => statement switch
    {
        Rule rule => text.AppendRule(rule),
        SpecialRule rule => text.AppendSpecial(rule),
        DefinedPredicate defined => text.Append("#defined ").Append(defined.Predicate),
        ConstantDefinition constant => text.Append("#const ").Append(constant.Name).Append(" = ").AppendTerm(constant.Value),
        DomainDeclaration domain => text.Append("#domain ").AppendLiteral(domain.Literal),
        ShowPredicate show => text.Append("#show").Append(show.Predicate is null ? "" : " ").Append(show.Predicate),

        // Without a condition, the term p/1 would read back as a predicate.
        ShowTerm show => text.Append("#show ").AppendTerm(show.Term).Append(show.Body.IsEmpty ? " : #true" : " : ").AppendBody(show.Body),
        _ => throw new ArgumentException("Unknown statement.", nameof(statement)),
    };

    public static StringBuilder AppendLiteral(this StringBuilder text, RuleLiteral literal) => literal switch
    {
        AtomLiteral atom => text.AppendSign(atom.Sign).AppendTerm(atom.Atom),
        TruthLiteral truth => text.Append(truth.Value ? "#true" : "#false"),
        ComparisonLiteral test => text.AppendTerm(test.Left).AppendComparison(test.Comparison).AppendTerm(test.Right),
        ConditionalLiteral conditional => text.AppendLiteral(conditional.Literal).Append(" : ").AppendBody(conditional.Condition),
        _ => text.AppendAggregate((AggregateLiteral)literal),
    };

    public static StringBuilder AppendTerm(this StringBuilder text, Term term, int least = 0)
    {
        var operands = term.Arguments;
        switch (term.Kind)
        {
            case TermKind.Value:
                return term.Value!.AppendTo(text);
            case TermKind.Variable:
                return text.Append(term.Name);
            case TermKind.Evaluation:
                return text.AppendTerm(operands[0]);
            case TermKind.Function when operands.IsEmpty && term.Name.Length > 0:
                return text.Append(term.Name);
            case TermKind.Function:
                var close = term.Name.Length == 0 && operands.Length == 1 ? ",)" : ")";
                return text.Append(term.Name).Append('(').AppendTerms(operands, ",").Append(close);
            case TermKind.Pool when AtomLiteral.NameOf(term) is { } name:
                text.Append(name).Append('(');
                for (var i = 0; i < operands.Length; i++)
                    text.Append(i > 0 ? ";" : "").AppendTerms(operands[i].Arguments, ",");
                return text.Append(')');
            case TermKind.Pool:
                return text.Append('(').AppendTerms(operands, ";").Append(')');
            case TermKind.Negate or TermKind.BitwiseNot:
                return text.Append(term.Kind == TermKind.Negate ? '-' : '~').AppendTerm(operands[0], UnaryPrecedence);
            case TermKind.Absolute:
                return text.Append('|').AppendTerm(operands[0]).Append('|');
            case TermKind.UnknownWeight:
                return text.Append(term.Name.Length == 0 ? "@w" : $"@w({term.Name})");
            case TermKind.Log or TermKind.Exp:
                return text.Append(term.Kind == TermKind.Log ? "@log(" : "@exp(").AppendTerm(operands[0]).Append(')');
        }

        var precedence = term.Kind.Precedence();
        var toRight = term.Kind == TermKind.Power;
        text.Append(precedence < least ? "(" : "").AppendTerm(operands[0], toRight ? precedence + 1 : precedence);
        text.Append(term.Kind.Spelling()).AppendTerm(operands[1], toRight ? precedence : precedence + 1);
        return text.Append(precedence < least ? ")" : "");
    }

    public static string Spelling(this TermKind kind) => kind switch
    {
        TermKind.Interval => "..",
        TermKind.BitwiseXor => "^",
        TermKind.BitwiseOr => "?",
        TermKind.BitwiseAnd => "&",
        TermKind.Add => "+",
        TermKind.Subtract => "-",
        TermKind.Multiply => "*",
        TermKind.Divide => "/",
        TermKind.Remainder => "\\",
        _ => "**",
    };

    private static StringBuilder AppendRule(this StringBuilder text, Rule rule)
    {
        var head = new StringBuilder();
        for (var i = 0; i < rule.Head.Length; i++)
            head.Append(i > 0 ? "; " : "").AppendLiteral(rule.Head[i]);

        if (rule.Weight is { } weight)
        {
            // An integer before an aggregate or a minus would read back as a bound, or as part of one.
            var mustBeReal = !rule.Head.IsEmpty && (rule.Head[0] is AggregateLiteral || !char.IsLetter(head[0]));
            var number = weight.Kind == TermKind.Negate ? -weight.Arguments[0].Value?.RealValue : weight.Value?.RealValue;
            text.AppendTerm(mustBeReal && number is { } value ? value : weight).Append(' ');
        }

        text.Append(head);
        if (rule.Body.IsEmpty)
            return text.Append(rule.Head.IsEmpty ? ":- " : "");
        return text.Append(rule.Head.IsEmpty ? ":- " : " :- ").AppendBody(rule.Body);
    }

    private static StringBuilder AppendSpecial(this StringBuilder text, SpecialRule rule)
    {
        var (atoms, terms) = (rule.Atoms, rule.Terms);
        var neck = " :- ";
        switch (rule.Kind)
        {
            case SpecialKind.Cost or SpecialKind.PlingoCost:
                return text.Append(":~ ").AppendBody(rule.Body);
            case SpecialKind.Probabilistic:
                for (var i = 0; i < atoms.Length; i++)
                {
                    text.Append(i > 0 ? "; " : "").Append(terms[i].Kind == TermKind.UnknownWeight ? terms[i].Name : terms[i].ToString());
                    text.Append("::").AppendLiteral(atoms[i]);
                }

                break;
            case SpecialKind.Query:
                text.Append("&query(").AppendLiteral(atoms[0]).Append(')');
                break;
            case SpecialKind.Random or SpecialKind.Assigned or SpecialKind.Intervention:
                var isAssigned = rule.Kind == SpecialKind.Assigned;
                text.Append(isAssigned ? "&pr" : rule.Kind == SpecialKind.Random ? "&random" : "&do");
                if (terms.Length > (isAssigned ? 1 : 0))
                    text.Append('(').AppendTerm(terms[^1]).Append(')');
                text.Append(" { ").AppendLiteral(atoms[0]).Append(" }");
                if (isAssigned)
                    text.Append(" = ").AppendTerm(terms[0]);
                break;
            default:
                text.Append("#external ").AppendLiteral(atoms[0]);
                neck = " : ";
                break;
        }

        return text.Append(rule.Body.IsEmpty ? "" : neck).AppendBody(rule.Body);
    }

    private static StringBuilder AppendAnnotation(this StringBuilder text, Statement statement) => statement switch
    {
        ConstantDefinition { Overrides: true } => text.Append(" [override]"),
        SpecialRule { Kind: SpecialKind.TrueExternal } => text.Append(" [true]"),
        SpecialRule { Kind: SpecialKind.FreeExternal } => text.Append(" [free]"),
        SpecialRule { Kind: SpecialKind.Cost or SpecialKind.PlingoCost, Terms: var terms } =>
            text.Append(" [").AppendTerm(terms[0]).Append('@').AppendTerms(terms.RemoveAt(0), ",").Append(']'),
        _ => text,
    };

    private static StringBuilder AppendBody(this StringBuilder text, ImmutableArray<RuleLiteral> body)
    {
        for (var i = 0; i < body.Length; i++)
            text.Append(i == 0 ? "" : body[i - 1] is ConditionalLiteral ? "; " : ", ").AppendLiteral(body[i]);
        return text;
    }

    private static StringBuilder AppendAggregate(this StringBuilder text, AggregateLiteral aggregate)
    {
        var guards = aggregate.Guards;
        text.AppendSign(aggregate.Sign);
        if (guards.Length == 2)
            text.AppendTerm(guards[0].Term).AppendComparison(guards[0].Comparison.Mirrored());
        var isPlain = aggregate.Function == AggregateFunction.Cardinality;
        text.Append(aggregate.Function.Spelling()).Append(isPlain ? "{" : " {");
        for (var i = 0; i < aggregate.Elements.Length; i++)
        {
            var element = aggregate.Elements[i];
            text.Append(i > 0 ? "; " : " ").AppendTerms(element.Terms, ",");
            if (element.Literal is not null)
                text.Append(isPlain ? "" : " : ").AppendLiteral(element.Literal);
            if (!element.Condition.IsEmpty || (element.Literal is null && element.Terms.IsEmpty))
                text.Append(" : ").AppendBody(element.Condition);
        }

        text.Append(" }");
        return guards.IsEmpty ? text : text.AppendComparison(guards[^1].Comparison).AppendTerm(guards[^1].Term);
    }

    private static StringBuilder AppendTerms(this StringBuilder text, ImmutableArray<Term> terms, string separator)
    {
        for (var i = 0; i < terms.Length; i++)
            text.Append(i > 0 ? separator : "").AppendTerm(terms[i]);
        return text;
    }

    private static StringBuilder AppendComparison(this StringBuilder text, ComparisonOperator comparison) =>
        text.Append(' ').Append(comparison.Spelling()).Append(' ');

    private static StringBuilder AppendSign(this StringBuilder text, Sign sign) =>
        text.Append(sign switch { Sign.Not => "not ", Sign.NotNot => "not not ", _ => "" });
}
