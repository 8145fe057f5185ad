using System.Text;
using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Takes apart formulas that are tests on a model, so that two negations cancel. Nothing here recurses.</summary>
internal static class GroundFormulas
{
    public static GroundFormula Of(Atom atom, bool value) => value ? GroundFormula.Of(atom) : GroundFormula.Not(GroundFormula.Of(atom));

    /// <summary>Formulas, none of them a conjunction, that all hold exactly when the given one does.</summary>
    public static List<GroundFormula> Conjuncts(GroundFormula formula)
    {
        var conjuncts = new List<GroundFormula>();
        var met = new HashSet<(GroundFormula, bool)>();
        var pending = new Stack<(GroundFormula Formula, bool Holds)>();
        pending.Push((formula, true));
        while (pending.TryPop(out var next))
        {
            var (part, holds) = next;
            if (!met.Add(next))
                continue;
            if (part.Connective == GroundConnective.Not)
            {
                pending.Push((part.Operands[0], !holds));
            }
            else if (part.Connective == (holds ? GroundConnective.And : GroundConnective.Or))
            {
                for (var i = part.Operands.Length - 1; i >= 0; i--)
                    pending.Push((part.Operands[i], holds));
            }
            else
            {
                conjuncts.Add(holds ? part : GroundFormula.Not(part));
            }
        }

        return conjuncts;
    }

    /// <summary>The atoms in the formula, from left to right; one may come more than once.</summary>
    public static IEnumerable<Atom> Atoms(GroundFormula formula) =>
        BottomUp(formula).Where(part => part.Connective == GroundConnective.Atom).Select(part => part.Atom);

    /// <summary>A text that two formulas share only if they are the same.</summary>
    public static string Key(GroundFormula formula)
    {
        var (key, parts) = (new StringBuilder(), 0);
        Fold(formula, atom => Write('a', atom.Id, []), (part, operands) => Write((char)('a' + (int)part.Connective), part.Bound, operands));
        return key.ToString();

        int Write(char kind, int number, int[] operands)
        {
            key.Append(kind).Append(number);
            Array.ForEach(operands, operand => key.Append(' ').Append(operand));
            return parts++;
        }
    }

    public static GroundFormula Substitute(GroundFormula formula, Func<Atom, GroundFormula> replace) =>
        Fold(formula, replace, (part, operands) => part.Connective switch
        {
            GroundConnective.Not => GroundFormula.Not(operands[0]),
            GroundConnective.And => GroundFormula.All(operands),
            GroundConnective.Or => GroundFormula.Any(operands),
            _ => GroundFormula.AtLeast(part.Bound, operands),
        });

    /// <summary>Computes a value for each distinct part from those of its operands, and returns the whole formula's.</summary>
    public static T Fold<T>(GroundFormula formula, Func<Atom, T> ofAtom, Func<GroundFormula, T[], T> combine)
    {
        if (formula.Connective == GroundConnective.Atom)
            return ofAtom(formula.Atom);
        var values = new Dictionary<GroundFormula, T>();
        foreach (var part in BottomUp(formula))
        {
            values[part] = part.Connective == GroundConnective.Atom
                ? ofAtom(part.Atom)
                : combine(part, Array.ConvertAll(part.Operands, operand => values[operand]));
        }

        return values[formula];
    }

    private static List<GroundFormula> BottomUp(GroundFormula formula)
    {
        if (formula.Operands.Length == 0)
            return [formula];
        var order = new List<GroundFormula>();
        var met = new HashSet<GroundFormula>();
        var path = new Stack<(GroundFormula Formula, int Next)>();
        path.Push((formula, 0));
        while (path.TryPop(out var frame))
        {
            if (frame.Next == frame.Formula.Operands.Length)
            {
                order.Add(frame.Formula);
                continue;
            }

            path.Push((frame.Formula, frame.Next + 1));
            if (met.Add(frame.Formula.Operands[frame.Next]))
                path.Push((frame.Formula.Operands[frame.Next], 0));
        }

        return order;
    }
}
