using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>The start of a law about what an action does. It is unfinished until an effect is given. Each effect adds a law.</summary>
/// <remarks>An effect on a derived fluent throws <see cref="ArgumentException"/>.</remarks>
public sealed class ActionEffects
{
    private readonly LawDraft _opening;
    private readonly Law _start;

    internal ActionEffects(LawDraft opening) => (_opening, _start) = (opening, opening.Law);

    /// <summary>The action makes this hold in the next state.</summary>
    /// <exception cref="ArgumentException">The effect mentions a derived fluent, a count or a calculation.</exception>
    public LawCondition Causes(FluentFormula effect)
    {
        if (effect is null)
            _opening.Abandon();
        return Add(LawForm.Causes, Guard.NotNull(effect).Node);
    }

    /// <summary>The action gives the fluent this value, which is worked out from the state that it is done in, and the draws.</summary>
    public LawCondition Sets(NumberFluent fluent, Number value) => Add(LawForm.Sets, Effect(fluent, value));

    /// <summary>The action gives the fluent the value that a variable has when it is done.</summary>
    public LawCondition Sets<T>(Fluent<T> fluent, Variable<T> value)
        where T : notnull => Add(LawForm.Sets, Guard.NotNull(fluent).SameAs(Guard.NotNull(value)).Node);

    /// <summary>The action adds this to the fluent. All the increases and decreases that apply in a step add up.</summary>
    public LawCondition Increases(NumberFluent fluent, Number amount) => Add(LawForm.Increases, Effect(fluent, amount));

    /// <summary>The action takes this from the fluent. All the increases and decreases that apply in a step add up.</summary>
    public LawCondition Decreases(NumberFluent fluent, Number amount) => Add(LawForm.Decreases, Effect(fluent, amount));

    /// <summary>The law so far.</summary>
    public override string ToString() => $"{_start.Action} causes …";

    internal static Node Effect(NumberFluent fluent, Number value) => Guard.NotNull(fluent).Is(Guard.NotNull(value)).Node;

    private LawCondition Add(LawForm form, Node subject) =>
        new(_opening.Book.Continue(_opening, _start with { Form = form, Subject = subject }));
}
