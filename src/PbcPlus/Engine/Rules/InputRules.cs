using System.Collections.Immutable;
using PbcPlus.Core;
using PbcPlus.Engine.Propagation;

namespace PbcPlus.Engine.Rules;

/// <summary>Rewrites a ground program so that some of its atoms, the inputs, head no rule and can be supplied from outside.</summary>
/// <remarks>
/// The rules for an input become constraints, as in Clark's completion: they must hold, and a true input must have support. A new atom
/// stands for that support. Rules on a positive loop with the input read the new atom, so the input cannot support itself. A disjunction is
/// shifted (Ben-Eliyahu and Dechter, 1994) unless it has a head cycle. Each choice rule of the result has one head.
/// </remarks>
internal sealed class InputRules(GroundProgram source, bool[] isInput)
{
    private readonly Atom?[] _supportOf = new Atom?[source.AtomCount];
    private readonly ImmutableArray<GroundRule>.Builder _rules = ImmutableArray.CreateBuilder<GroundRule>();
    private int _atomCount = source.AtomCount;

    private Dependencies Loops => field ??= new(source);

    /// <summary>A program that, with some inputs as facts, has those stable models of the source in which just these inputs hold.</summary>
    public GroundProgram Rewrite(CancellationToken cancellationToken)
    {
        DemandSupport();
        foreach (var rule in source.Rules)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Add(rule);
        }

        return new GroundProgram(_atomCount, _rules.ToImmutable());
    }

    private void DemandSupport()
    {
        var isFree = Normalizer.FreeAtoms(source);
        for (var id = 0; id < isFree.Length; id++)
        {
            if (!isInput[id] || isFree[id])
                continue;
            var support = NewAtom();
            _supportOf[id] = support;
            Write([], [new Atom(id), support.Not]);
        }
    }

    private void Add(GroundRule rule)
    {
        if (rule.Head.IsEmpty)
        {
            if (!rule.IsChoice)
                _rules.Add(rule);
            return;
        }

        // The rule a ← B, not not a is the choice {a} ← B in other words.
        if (rule is { IsChoice: false, Head: [var only], Weights.IsEmpty: true } && rule.Body.Contains(only.NotNot))
            AddChoice(only, Array.FindAll(BodyOf(rule), literal => literal != only.NotNot));
        else if (rule.Head is [var head] && !isInput[head.Id] && !ReadsSupport(rule))
            _rules.Add(rule);
        else if (rule.IsChoice)
            AddChoices(rule);
        else
            AddDisjunction([.. rule.Head.Distinct()], BodyOf(rule));
    }

    private void AddChoices(GroundRule rule)
    {
        var body = BodyOf(rule);
        foreach (var head in rule.Head)
            AddChoice(head, body);
    }

    private void AddChoice(Atom head, Literal[] body)
    {
        if (!isInput[head.Id])
            Write([head], body, isChoice: true);
        else if (_supportOf[head.Id] is { } support)
            Write([support], [head, .. body]);
    }

    private void AddDisjunction(Atom[] heads, Literal[] body)
    {
        var inputs = Array.FindAll(heads, head => isInput[head.Id]);
        var others = Array.FindAll(heads, head => !isInput[head.Id]);
        var supported = Array.FindAll(inputs, input => _supportOf[input.Id] is not null);
        if (supported.Length > 0 && heads.Length > 1 && heads.Select(Loops.ComponentOf).Distinct().Count() < heads.Length)
        {
            // With a head cycle, the disjunction itself must say which inputs have support.
            Write([.. others, .. supported.Select(SupportOf)], [.. body, .. inputs.Except(supported).Select(input => input.Not)]);
            foreach (var input in supported)
                Write([], [SupportOf(input), input.Not]);
            return;
        }

        Write(others, [.. body, .. Array.ConvertAll(inputs, input => input.Not)]);
        if (supported.Length > 0 && heads.Length > 1)
            body = [.. body, AtLeastTwo(heads).Not];
        foreach (var input in supported)
            Write([SupportOf(input)], [input, .. body]);
    }

    /// <summary>A true head is the only one unless two are true. Said so, shifting takes linear space and not quadratic.</summary>
    private Atom AtLeastTwo(Atom[] atoms) =>
        Weigh(Array.ConvertAll(atoms, atom => (Literal)atom), ImmutableArray.CreateRange(Array.ConvertAll(atoms, _ => 1L)), bound: 2);

    /// <summary>A new atom that holds when the true literals weigh at least the bound.</summary>
    private Atom Weigh(Literal[] body, ImmutableArray<long> weights, long bound)
    {
        var holds = NewAtom();
        _rules.Add(
            new GroundRule(ImmutableArray.CreateRange(new[] { holds }), isChoice: false, ImmutableArray.CreateRange(body), weights, bound));
        return holds;
    }

    /// <summary>The body as a conjunction, reading the support of each input that is on a loop with a head.</summary>
    private Literal[] BodyOf(GroundRule rule)
    {
        var body = new Literal[rule.Body.Length];
        for (var i = 0; i < body.Length; i++)
            body[i] = IsOnLoop(rule.Body[i], rule) ? SupportOf(rule.Body[i].Atom) : rule.Body[i];
        return rule.Weights.IsEmpty ? body : [Weigh(body, rule.Weights, rule.Bound)];
    }

    private bool ReadsSupport(GroundRule rule)
    {
        foreach (var literal in rule.Body)
        {
            if (IsOnLoop(literal, rule))
                return true;
        }

        return false;
    }

    private bool IsOnLoop(Literal literal, GroundRule rule)
    {
        if (literal.Sign != Sign.Positive || _supportOf[literal.Atom.Id] is null)
            return false;
        foreach (var head in rule.Head)
        {
            if (Loops.ComponentOf(head) == Loops.ComponentOf(literal.Atom))
                return true;
        }

        return false;
    }

    private Atom SupportOf(Atom input) => _supportOf[input.Id]!.Value;

    private Atom NewAtom() => new(_atomCount++);

    private void Write(Atom[] heads, Literal[] body, bool isChoice = false) => _rules.Add(
        new GroundRule(
            ImmutableArray.CreateRange(heads), isChoice, ImmutableArray.CreateRange(body), ImmutableArray<long>.Empty, body.Length));
}
