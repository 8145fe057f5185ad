using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Functions;

/// <summary>Divides an action's results into parts: the connected components, where results that share a draw are joined.</summary>
/// <remarks>
/// A draw is also joined to those that its distribution depends on. Parts are then independent given the state, so the distribution of
/// the successor is the product of theirs.
/// </remarks>
/// <param name="builder">Made the expressions.</param>
/// <param name="layout">The keys.</param>
/// <param name="declared">Each draw, with a case for every value.</param>
/// <param name="fold">Folds the present action into a probability.</param>
internal sealed class PartFinder(ExprBuilder builder, KeyLayout layout, DrawCases[] declared, Func<Expr, Expr> fold)
{
    private const int NoDraw = -1;

    private readonly Dictionary<Expr, Reading> _readings = [];
    private readonly Dictionary<int, int> _joinedTo = [];
    private readonly List<int> _met = [];
    private readonly DrawClassifier _cases = new(builder, declared, fold);

    // The largest expressions that read nothing but draws.
    private readonly HashSet<Expr> _exposed = [];

    // Used again for each action, of which there may be a great many.
    private readonly List<StepResult> _others = [];
    private readonly List<StepResult> _values = [];
    private readonly List<Expr> _terms = [];
    private DeepWalk? _deep;
    private int _parts;
    private bool _drawsForStratum;

    /// <summary>The action with these results.</summary>
    /// <param name="results">The results.</param>
    /// <param name="conditioned">In a branch of a split part, that part's draws with the cutset folded in.</param>
    public ActionFunction Divide(List<StepResult> results, DrawCases[]? conditioned = null)
    {
        _met.Clear();
        _readings.Clear();
        _joinedTo.Clear();
        _exposed.Clear();
        _drawsForStratum = false;

        // A constraint that reads the next state is as good as a precondition, unless a value in that state may be unsound.
        var isSound = !results.Exists(result => result.Kind == ResultKind.Failed);
        var (kept, others) = (new ulong[layout.Words], _others);
        Array.Fill(kept, ulong.MaxValue);
        others.Clear();
        var preconditions = new List<Expr>();
        foreach (var result in results)
        {
            if (result.Expr is { ReadsDraws: false, HasChoice: false }
                && (result.Kind == ResultKind.Precondition || (result.Kind == ResultKind.Forbidden && isSound)))
            {
                preconditions.Add(result.Expr);
                continue;
            }

            others.Add(result);
            Read(result.Expr, reader: null);
            if (result.Kind == ResultKind.Value)
                kept[result.Field.Word] &= ~result.Field.Mask;
        }

        // The list grows as the parameters of one draw bring in others.
        for (var i = 0; i < _met.Count; i++)
        {
            var cases = _cases.Add(_met[i], conditioned);
            foreach (var parameter in cases.IsDependent ? cases.Parameters : [])
                Join(_met[i], Read(parameter, reader: null).Draw);
        }

        var parts = _joinedTo.Count == 0 ? [Assemble(others, [])] : PartsOf(others);
        return new ActionFunction(preconditions, builder.Any(preconditions), kept, parts)
        {
            Searched = Array.Exists(parts, part => part.HasChoice) ? WithChoicesTogether(parts) : parts,
        };
    }

    private ActionPart[] WithChoicesTogether(ActionPart[] parts)
    {
        var open = Array.FindAll(parts, part => part.HasChoice);
        return
        [
            .. parts[0].HasChoice ? new[] { Assemble([], []) } : [],
            .. Array.FindAll(parts, part => !part.HasChoice),
            open is [var only] ? only : Assemble([.. open.SelectMany(part => part.Results)], [.. open.SelectMany(part => part.Draws)]),
        ];
    }

    private ActionPart[] PartsOf(List<StepResult> results)
    {
        // A root is the least draw of its part, so the parts come in the order of their roots.
        List<Members> parts = [new([], [])];
        var partOf = new Dictionary<int, Members> { [NoDraw] = parts[0] };
        _met.Sort();
        _cases.MergeAll(_exposed);
        foreach (var draw in _met)
        {
            if (RootOf(draw) == draw)
                parts.Add(partOf[draw] = new([], []));
            if (_cases[draw].Draws[0] == draw)
                partOf[RootOf(draw)].Draws.Add(_cases[draw]);
        }

        foreach (var result in results)
            partOf[RootOf(Read(result.Expr).Draw)].Results.Add(result);
        return [.. parts.Select(part => Assemble(part.Results, [.. part.Draws]))];
    }

    private ActionPart Assemble(List<StepResult> results, DrawCases[] draws)
    {
        var (bits, outcomeCount) = (0UL, 1.0);
        bool hasSwitch = false, hasChoice = false, readsAction = false, hasStratum = false, hasCount = false;
        _values.Clear();
        foreach (var result in results)
        {
            Note(result.Expr);
            if (result.Kind == ResultKind.Value)
                _values.Add(WithBefore(result));
        }

        foreach (var draw in draws)
        {
            outcomeCount *= draw.Branching;
            hasCount |= draw.Counting != Counting.None;
            foreach (var parameter in draw.IsFixed ? [] : draw.Parameters)
                Note(parameter);
        }

        Expr[] weights = [.. Between(ResultKind.Weight, ResultKind.Weight)];
        var irregular = AnyOf(ResultKind.Precondition, ResultKind.Undecided);
        if (weights.Length > 0)
            irregular = builder.Or(irregular, builder.Not(builder.All(weights.Select(weight => builder.Is(weight, 0)))));
        var defers = weights.Length == 0 && results.Exists(result => result.IsStateCheck && result.Expr.HasStratum);
        var irregularIfAState = !defers ? irregular : builder.Any(
            results.FindAll(result => result.Kind >= ResultKind.Precondition && !result.IsStateCheck).ConvertAll(result => result.Expr));
        return new ActionPart
        {
            Number = _parts++,
            Draws = draws,
            OutcomeCount = Math.Round(outcomeCount),
            Results = [.. results],
            Values = [.. _values],
            Whole = new(
                [.. Between(ResultKind.Value, ResultKind.Value)],
                builder.Total(Operator.Net, Between(ResultKind.Reward, ResultKind.Reward)),
                irregular,
                irregularIfAState),
            Weights = weights,
            Forbidden = AnyOf(ResultKind.Precondition, ResultKind.Forbidden),
            Impossible = AnyOf(ResultKind.Impossible, ResultKind.Impossible),
            Failed = AnyOf(ResultKind.Failed, ResultKind.Failed),
            Fault = AnyOf(ResultKind.Fault, ResultKind.Fault),
            Undecided = AnyOf(ResultKind.Undecided, ResultKind.Undecided),
            BitsRead = bits,
            HasSwitch = hasSwitch,
            HasCount = hasCount,
            HasChoice = hasChoice,
            DrawsForStratum = _drawsForStratum && hasStratum,
            ReadsAction = readsAction,
        };

        void Note(Expr expr)
        {
            bits |= Read(expr).Bits;
            hasSwitch |= expr.HasSwitch;
            hasChoice |= expr.HasChoice;
            hasStratum |= expr is { HasStratum: true, ReadsDraws: true };
            readsAction |= expr.ReadsAction;
        }

        List<Expr> Between(ResultKind first, ResultKind last)
        {
            _terms.Clear();
            foreach (var result in results)
            {
                if (result.Kind >= first && result.Kind <= last)
                    _terms.Add(result.Expr);
            }

            return _terms;
        }

        Expr AnyOf(ResultKind first, ResultKind last) => Between(first, last) is { Count: > 0 } found ? builder.Any(found) : builder.False;
    }

    /// <summary>Union-find, with path halving.</summary>
    private int RootOf(int draw)
    {
        while (draw != NoDraw && _joinedTo[draw] != draw)
            draw = _joinedTo[draw] = _joinedTo[_joinedTo[draw]];
        return draw;
    }

    /// <summary>Puts two draws in one part, and returns a draw of that part. Either may be none.</summary>
    private int Join(int one, int other)
    {
        var (x, y) = (RootOf(one), RootOf(other));
        if (x != NoDraw && y != NoDraw)
            _joinedTo[Math.Max(x, y)] = Math.Min(x, y);
        return Math.Max(x, y);
    }

    private Reading Read(Expr expr, Expr? reader)
    {
        if (expr.Inputs == Inputs.Draws && reader?.Inputs != Inputs.Draws)
            _exposed.Add(expr);
        return Read(expr);
    }

    /// <summary>What an expression reads. The draws that it reads are joined into one part.</summary>
    private Reading Read(Expr expr)
    {
        if (expr.Kind == ExprKind.Draw && _joinedTo.TryAdd(expr.Index, expr.Index))
            _met.Add(expr.Index);
        if (expr.IsLiteral || expr.IsVariable)
            return new(expr.Kind == ExprKind.Draw ? expr.Index : NoDraw, expr.Kind == ExprKind.Fluent ? MaskOf(expr) : 0);
        if (_readings.TryGetValue(expr, out var all))
            return all;
        if (expr.IsDeep)
            (_deep ??= DeepWalk.Eager(_readings.ContainsKey, operand => Read(operand))).Prepare(expr);
        _drawsForStratum |= expr is { Kind: ExprKind.Stratum, ReadsDraws: true };
        all = new(NoDraw, 0);
        foreach (var operand in expr.Operands())
        {
            var one = Read(operand, expr);
            all = new(Join(all.Draw, one.Draw), all.Bits | one.Bits);
        }

        return _readings[expr] = all;
    }

    private StepResult WithBefore(StepResult value) =>
        value.Field.Width == 1 ? value with { Before = builder.Fluent(value.Field.Fluent, 2, isNext: false) } : value;

    private ulong MaskOf(Expr fluent) => layout.FieldOfKeyed(fluent.Index).Mask;

    private sealed record Members(List<StepResult> Results, List<DrawCases> Draws);

    private readonly record struct Reading(int Draw, ulong Bits);
}
