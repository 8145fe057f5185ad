using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>The arguments of the action that is done, so that one law can serve a whole family.</summary>
/// <remarks>
/// Where none of the family is done, a <see cref="Number"/> is 0 and a <see cref="Variable{T}"/> undefined. Where several are done at
/// once, both are undefined. An argument that indexes a family by itself is undefined in both cases, lest it select the member 0.
/// </remarks>
public static class ActionFamilyExtensions
{
    /// <summary>The argument of the action that is done.</summary>
    public static Number Argument(this Family<int, DomainAction> actions) => NumberOf(actions, i => actions.First[i], "");

    /// <summary>The argument of the action that is done.</summary>
    public static Variable<T1> Argument<T1>(this Family<T1, DomainAction> actions)
        where T1 : notnull => VariableOf(actions, Guard.NotNull(actions).First, i => i, "");

    /// <summary>The first argument of the action that is done.</summary>
    public static Number FirstArgument<T2>(this Family<int, T2, DomainAction> actions)
        where T2 : notnull => NumberOf(actions, i => actions.ArgumentsAt(i).Item1, " 1");

    /// <summary>The first argument of the action that is done.</summary>
    public static Variable<T1> FirstArgument<T1, T2>(this Family<T1, T2, DomainAction> actions)
        where T1 : notnull
        where T2 : notnull => VariableOf(actions, Guard.NotNull(actions).First, i => i / actions.Second.Count, " 1");

    /// <summary>The second argument of the action that is done.</summary>
    public static Number SecondArgument<T1>(this Family<T1, int, DomainAction> actions)
        where T1 : notnull => NumberOf(actions, i => actions.ArgumentsAt(i).Item2, " 2");

    /// <summary>The second argument of the action that is done.</summary>
    public static Variable<T2> SecondArgument<T1, T2>(this Family<T1, T2, DomainAction> actions)
        where T1 : notnull
        where T2 : notnull => VariableOf(actions, Guard.NotNull(actions).Second, i => i % actions.Second.Count, " 2");

    /// <summary>The law applies only when some action of the family was done one step before.</summary>
    public static LawClauses After(this LawClauses law, Family<DomainAction> actions) =>
        Guard.NotNull(law).After(new Formula(actions.AnyDone()));

    /// <summary>The formula that some action of the family is done.</summary>
    internal static Node AnyDone(this Family<DomainAction> actions) =>
        NumberNode.Binary(Operator.Less, NumberNode.Literal(0), MemberOf(actions)).Shown(Precedence.Primary, actions.Name);

    private static Number NumberOf(Family<DomainAction> actions, Func<int, int> argument, string rank) =>
        (Number)Guard.NotNull(actions).Arguments.GetOrAdd($"number{rank}", _ =>
            new Number(Read(actions, argument, rank, needsOne: false)) { AsIndex = Read(actions, argument, rank, needsOne: true) });

    private static Variable<T> VariableOf<T>(Family<DomainAction> actions, Sort<T> sort, Func<int, int> position, string rank)
        where T : notnull => (Variable<T>)actions.Arguments.GetOrAdd($"variable{rank}", _ =>
            new Variable<T>(Read(actions, position, rank, needsOne: true).Labelled(sort.Names), sort));

    private static NumberNode Read(Family<DomainAction> actions, Func<int, int> entry, string rank, bool needsOne)
    {
        var member = MemberOf(actions);
        var value = NumberNode.Lookup([0, .. Enumerable.Range(0, actions.Count).Select(entry)], member);
        var isClear = Notation.IsWithin(member, new Interval(needsOne ? 1 : 0, actions.Count));
        return Notation.Guarded(isClear, value, $"it reads an argument of {actions.Name}, but not exactly one such action is done")
            .Shown(Precedence.Primary, $"argument{rank} of {actions.Name}");
    }

    private static NumberNode MemberOf(Family<DomainAction> actions) => Guard.NotNull(actions).Count > 0
        ? NumberNode.MemberOf(Array.ConvertAll(actions.Members, action => action.Constant))
        : throw new ArgumentException($"{actions.Name} has no action.", nameof(actions));
}
