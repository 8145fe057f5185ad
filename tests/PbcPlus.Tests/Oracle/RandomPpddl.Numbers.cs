using System.Globalization;
using Atoms = System.Collections.Immutable.ImmutableSortedSet<string>;
using Binding = System.Collections.Immutable.ImmutableDictionary<string, string>;

namespace PbcPlus.Tests;

// The functions (k), which is assigned, and (n ?x), which is increased and decreased.
internal sealed partial class RandomPpddl
{
    public static int ValueIn(Atoms state, string function) =>
        int.Parse(state.First(atom => atom.StartsWith(function + "=", StringComparison.Ordinal))[(function.Length + 1)..],
            CultureInfo.InvariantCulture);

    private int Cost(Atoms state) => _numberWeight == 0 ? 0 : ValueIn(state, "n(a)") + ValueIn(state, "k");

    private static Atoms Count(Atoms state, Way way)
    {
        foreach (var (function, amount) in way.K is { } k ? [.. way.Increases, ("k", k - ValueIn(state, "k"))] : way.Increases)
        {
            var value = ValueIn(state, function);
            state = state.Remove(FormattableString.Invariant($"{function}={value}"))
                .Add(FormattableString.Invariant($"{function}={value + amount}"));
        }

        return state;
    }

    private Amount NewAmount(string[] scope, int depth)
    {
        var (term, whole, word) = (NewTerm(scope), _random.Next(-1, 4), Pick(["+", "-", "*"]));
        switch (_random.Next(depth == 0 ? 3 : 5))
        {
            case 0:
                return new(whole.ToString(CultureInfo.InvariantCulture), (_, _) => whole);
            case 1:
                return new("(k)", (state, _) => ValueIn(state, "k"));
            case 2:
                return new($"(n {term})", (state, binding) => ValueIn(state, Name("n", [term], binding)));
            default:
                var (x, y) = (NewAmount(scope, depth - 1), NewAmount(scope, depth - 1));
                return new($"({word} {x.Text} {y.Text})", (state, binding) =>
                    (x.Value(state, binding), y.Value(state, binding)) is var (a, b) && word == "+" ? a + b : word == "-" ? a - b : a * b);
        }
    }

    /// <summary>Both sides are in tenths, which doubles would get wrong.</summary>
    private Test NewComparison(string[] scope)
    {
        var (word, x, y) = (Pick(["<", "<=", "=", ">=", ">"]), NewAmount(scope, 1), NewAmount(scope, 0));
        return new($"({word} (+ (* 0.1 {x.Text}) 0.2) (/ (+ {y.Text} 2) 10))", (state, binding) =>
            word.Contains("<=>"[1 + Math.Sign(x.Value(state, binding) - y.Value(state, binding))]));
    }

    private Change NewAssignment(string[] scope)
    {
        var value = NewAmount(scope, 1);
        return new($"(when (and (< {value.Text} 3) (not (< {value.Text} -1))) (assign (k) {value.Text}))", (state, binding) =>
            [value.Value(state, binding) is < 3 and >= -1 and var k ? Way.Idle with { K = k } : Way.Idle]);
    }

    /// <summary>It is bounded by a comparison, by using up an atom, or now and then by nothing.</summary>
    private Change NewIncrease(string[] scope)
    {
        var (term, sign, kind) = (NewTerm(scope), Pick([1, -1]), _random.Next(12));
        var (amount, token) = (kind % 3 == 0 ? NewAmount(scope, 0) : new("1", (_, _) => 1), NewAtom(scope, "p"));
        var change = new Change($"({(sign > 0 ? "increase" : "decrease")} (n {term}) {amount.Text})", (state, binding) =>
            [Way.Idle with { Increases = [(Name("n", [term], binding), sign * amount.Value(state, binding))] }]);
        var signed = sign > 0 ? amount.Text : $"(- {amount.Text})";
        var fits = new Test($"(and (<= (+ (n {term}) {signed}) 2) (> (+ (n {term}) {signed}) -2))",
            (state, binding) => ValueIn(state, Name("n", [term], binding)) + (sign * amount.Value(state, binding)) is <= 2 and > -2);
        return kind == 1 ? change : kind is 2 or 4 ? When(token, Both(change, Setting(token, false))) : When(fits, change);
    }

    private sealed record Amount(string Text, Func<Atoms, Binding, int> Value);
}
