using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.Engine.Worlds;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>Why there is no stable model.</summary>
/// <param name="IsForbidden">Whether constraints rule it out, rather than a fault in the causal laws.</param>
/// <param name="Reason">A sentence, in lower case to follow a colon.</param>
/// <param name="Laws">The laws that the sentence speaks of.</param>
internal sealed record Verdict(bool IsForbidden, string Reason, Law[] Laws)
{
    /// <summary>Whether two laws give a fluent different values.</summary>
    public bool IsConflict { get; init; }

    public static Verdict RuledOut(Law[] laws) =>
        new(true, laws.Length == 1 ? "this law rules it out." : "these laws together rule it out.", laws);

    public Explanation About(string subject) => new ExplanationWriter().Say($"{subject}: {Reason}", Laws).Finish();

    public override string ToString() => Reason + Law.List(Laws);
}

/// <summary>
/// Explains, in a domain's laws, why a translated program has no stable model under some assumptions. Threads may share it.
/// </summary>
internal sealed class Diagnoser(Translated source, Description description, bool isStep = false)
{
    private readonly object _gate = new();
    private readonly Once<SwitchedProgram> _strict = new(token => new SwitchedProgram(source, description, isRelaxed: false, token));
    private readonly Once<SwitchedProgram> _relaxed = new(token => new SwitchedProgram(source, description, isRelaxed: true, token));

    /// <summary>The verdict if it is a fault; null if constraints are the reason, without finding out which.</summary>
    public Verdict? FindFault(List<Literal> assumptions, CancellationToken cancellationToken)
    {
        lock (_gate)
            return Forbidder(assumptions, cancellationToken) is null ? Fault(assumptions, cancellationToken) : null;
    }

    public Verdict Explain(List<Literal> assumptions, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            if (Forbidder(assumptions, cancellationToken) is not { } program)
                return Fault(assumptions, cancellationToken);
            var laws = program.Conflict(assumptions, program.Causes, program.Constraints, cancellationToken);
            return Verdict.RuledOut(laws);
        }
    }

    /// <summary>Like <see cref="Explain"/>, but with every law that takes part: a set that conflicts, and has none to spare.</summary>
    public Verdict Conflict(List<Literal> assumptions, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            var verdict = Explain(assumptions, cancellationToken);
            var relaxed = _relaxed.Get(cancellationToken);
            List<Literal> single = [.. assumptions, .. relaxed.SingleValued];
            if (RelaxedModel(single, cancellationToken) is not null)
            {
                // The laws agree, but only if some fluent goes without a value.
                var gap = Fault(single, cancellationToken);
                return verdict.IsForbidden ? gap with { Reason = $"where the constraints hold, {gap.Reason}" } : gap;
            }

            var conflict = relaxed.Conflict(single, [], [.. relaxed.Constraints, .. relaxed.Causes], cancellationToken);
            if (verdict.IsForbidden)
                return Verdict.RuledOut(conflict);
            return conflict.Except(verdict.Laws).Any() ? CannotHold(conflict) : verdict;
        }
    }

    /// <summary>The laws with a rule that derives one of these atoms and whose body holds in the model.</summary>
    public Law[] Causes(IEnumerable<Atom> atoms, StableModel model, bool withChoices)
    {
        var derived = new HashSet<Atom>(atoms.Where(model.Contains));
        return LawsWith(rule => (withChoices || !rule.IsChoice) && rule.Head.Any(derived.Contains) && rule.BodyHolds(model.Satisfies));
    }

    public Law[] LawsWith(Func<GroundRule, bool> test) =>
        [.. source.LawOfRule.Where((law, rule) => law is not null && test(source.Program.Rules.Rules[rule])).OfType<Law>().Distinct()];

    private static Verdict CannotHold(Law[] laws) =>
        new(false, laws.Length == 1 ? "this law cannot hold." : "these laws cannot all hold.", laws);

    /// <summary>A form of the program that has a model without its constraints but none with them; null if neither form does.</summary>
    private SwitchedProgram? Forbidder(List<Literal> assumptions, CancellationToken cancellationToken)
    {
        var strict = _strict.Get(cancellationToken);
        if (strict.Solve(assumptions, strict.Causes, cancellationToken) is not null)
            return strict;
        var relaxed = _relaxed.Get(cancellationToken);
        return relaxed.Solve(assumptions, relaxed.Causes, cancellationToken) is not null
            && RelaxedModel(assumptions, cancellationToken) is null
            ? relaxed
            : null;
    }

    private StableModel? RelaxedModel(List<Literal> assumptions, CancellationToken cancellationToken)
    {
        var relaxed = _relaxed.Get(cancellationToken);
        return relaxed.Solve(assumptions, relaxed.Causes.Concat(relaxed.Constraints), cancellationToken);
    }

    private Verdict Fault(List<Literal> assumptions, CancellationToken cancellationToken)
    {
        if (RelaxedModel(assumptions, cancellationToken) is not { } model)
            return CannotHold(_relaxed.Value.Conflict(assumptions, [], _relaxed.Value.Causes, cancellationToken));

        // Regular fluents go first: what is wrong with a derived one often follows from them.
        var counts = Array.ConvertAll(source.Subject, values => values.Atoms.Count(model.Contains));
        var faulty = Enumerable.Range(0, counts.Length).Where(i => counts[i] != 1).OrderBy(i => description.Fluents[i].Kind).First();
        var (fluent, atoms) = (description.Fluents[faulty], source.Subject[faulty].Atoms);
        if (counts[faulty] > 1)
        {
            var laws = Causes(atoms, model, withChoices: false);
            var who = laws.Length switch { 1 => "a law gives", 2 => "two laws give", _ => "several laws give" };
            return new Verdict(false, $"{who} {fluent} different values.", laws) { IsConflict = laws.Length > 1 };
        }

        // The laws are read, and not their ground rules: grounded around one state, a law that does not apply has left no rule.
        var candidates = Array.FindAll(description.BasicLaws, law => law.IsCausal && (isStep || law.IsStatic) && law.Gives(fluent));
        var advice = fluent is { Kind: ConstantKinds.Regular, IsObservation: false }
            ? "Make it Inertial, or give it a Default."
            : "Give it a Default.";
        var lead = candidates.Length > 0 ? " These laws do not apply:" : "";
        return new Verdict(false, $"no law gives {fluent} a value. {advice}{lead}", candidates);
    }
}
