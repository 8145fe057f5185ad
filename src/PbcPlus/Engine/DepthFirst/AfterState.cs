using PbcPlus.Engine.Bytecodes;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.DepthFirst;

/// <summary>An action's after-state: all that its draws and their results still depend on, once its sure effects are known.</summary>
/// <remarks>
/// It is packed like a state's key. The fluents that no draw decides have their next values. The other bits hold a cut through the
/// expressions: the last ones before the draws are read, less those that follow from the rest. In 2048 that is the board after sliding.
/// </remarks>
internal sealed class AfterState
{
    private readonly HashSet<Expr> _cut = [];
    private readonly Dictionary<Expr, bool> _follows = [];
    private readonly ActionFunction _action;
    private readonly ActionPart[] _drawn;
    private readonly KeyLayout _layout;

    // The fields that no draw decides, which every successor takes over; and the bits that are in use.
    private readonly ulong[] _settled;
    private readonly ulong[] _taken;

    private AfterState(ActionFunction action, ActionPart[] drawn, KeyLayout layout)
    {
        (_action, _drawn, _layout) = (action, drawn, layout);
        Kept = new ulong[layout.Words];
        foreach (var field in layout.Fields)
            Kept[field.Word] |= field.Mask & action.Kept[field.Word];
        _settled = (ulong[])Kept.Clone();
        foreach (var value in action.Parts[0].Values)
            _settled[value.Field.Word] |= value.Field.Mask;
        _taken = (ulong[])_settled.Clone();
    }

    /// <summary>The fields that the action leaves as they were.</summary>
    public ulong[] Kept { get; }

    /// <summary>Where the expressions of the cut stand, but for the fluents that are kept.</summary>
    public Dictionary<Expr, StoredValue> Stored { get; } = [];

    /// <summary>Those of them that are no fluent's next value, and so must be written besides.</summary>
    public List<Expr> Extras { get; } = [];

    /// <summary>Whether the action changes some fluent whose old value is not in the cut.</summary>
    public bool Forgets => Array.Exists(_action.Parts, part => Array.Exists(
        part.Values, value => !Extras.Exists(extra => extra.Kind == ExprKind.Fluent && extra.Index == value.Field.Fluent)));

    /// <summary>The after-state of an action, given its parts that read draws; null if the cut does not fit in a key.</summary>
    public static AfterState? Of(ActionFunction action, ActionPart[] drawn, KeyLayout layout) =>
        new AfterState(action, drawn, layout) is var after && after.TryPack() ? after : null;

    /// <summary>Code that reads an after-state and writes its outcomes, as <see cref="StepCode.Listing"/> does.</summary>
    /// <param name="unrolled">Those outcomes, if they are few.</param>
    public Bytecode? ToListing(UnrolledOutcomes? unrolled) =>
        (unrolled?.Exprs.TrueForAll(Follows) == true ? Unroll(unrolled) : null) ?? StepCode.Listing(_layout, _drawn, _settled, Stored);

    private Bytecode? Unroll(UnrolledOutcomes outcomes)
    {
        if (CodeGenerator.For(_layout, outcomes.Exprs, Stored) is not { } generator)
            return null;
        var fail = new JumpTarget();
        outcomes.Write(generator, StepCode.ReadKey(generator.Code, _settled), output: 0);
        generator.JumpIf(outcomes.Irregular, truth: true, fail);
        return StepCode.Finish(generator, fail);
    }

    private static bool Fits(Expr expr, KeyField field) =>
        CodeGenerator.IsWhole(expr) && expr.Bounds.Low >= 0 && expr.Bounds.High < 1L << field.Width;

    private bool TryPack()
    {
        foreach (var value in _action.Parts[0].Values)
        {
            if (!value.Expr.IsLiteral && Fits(value.Expr, value.Field) && _cut.Add(value.Expr))
                Stored[value.Expr] = new(value.Field, 0);
        }

        var (seen, frontier, candidates) = (new HashSet<Expr>(), new List<Expr>(), new List<Expr>());
        foreach (var expr in StepCode.ExprsOf(_drawn))
            CodeGenerator.AddDrawFree(expr, seen, frontier);
        seen.Clear();
        foreach (var expr in frontier)
            AddIntegers(expr, seen, candidates);
        foreach (var expr in candidates)
        {
            if (expr.IsVariable ? !IsKept(expr) : !Array.TrueForAll(expr.Operands(), Follows))
                Extras.Add(expr);
        }

        // A fluent that a draw will change keeps its own field until then, which leaves no gaps between the others.
        var homeless = Extras.FindAll(expr => expr.Kind != ExprKind.Fluent || !TryPlace(expr, _layout.FieldOfKeyed(expr.Index)));
        return homeless.TrueForAll(TryPlace);
    }

    /// <summary>Adds an expression to the cut if it is an integer, and otherwise the integers that it is computed from.</summary>
    private void AddIntegers(Expr expr, HashSet<Expr> seen, List<Expr> added)
    {
        if (expr.IsLiteral || !seen.Add(expr))
            return;
        if (!CodeGenerator.IsWhole(expr))
        {
            foreach (var operand in expr.Operands())
                AddIntegers(operand, seen, added);
        }
        else if (_cut.Add(expr))
        {
            added.Add(expr);
        }
    }

    private bool IsKept(Expr variable) => variable.Kind == ExprKind.Fluent
        && _layout.FieldOfKeyed(variable.Index) is var field && (Kept[field.Word] & field.Mask) == field.Mask;

    /// <summary>Whether an expression can be computed from the cut and the fluents that are kept.</summary>
    private bool Follows(Expr expr)
    {
        if (expr.IsLiteral || _cut.Contains(expr))
            return true;
        if (!_follows.TryGetValue(expr, out var follows))
            follows = _follows[expr] = expr.IsVariable ? IsKept(expr) : Array.TrueForAll(expr.Operands(), Follows);
        return follows;
    }

    /// <summary>Gives an expression the first free bits that are enough.</summary>
    private bool TryPlace(Expr expr)
    {
        var width = Bits.Length((ulong)(expr.Bounds.High - expr.Bounds.Low));
        for (var word = 0; word < _taken.Length; word++)
        {
            for (var shift = 0; shift + width <= 64; shift++)
            {
                if (TryPlace(expr, new(Fluent: -1, word, shift, width)))
                    return true;
            }
        }

        return false;
    }

    private bool TryPlace(Expr expr, KeyField field)
    {
        if ((_taken[field.Word] & field.Mask) != 0)
            return false;
        _taken[field.Word] |= field.Mask;
        Stored[expr] = new(field, (long)expr.Bounds.Low);
        return true;
    }
}
