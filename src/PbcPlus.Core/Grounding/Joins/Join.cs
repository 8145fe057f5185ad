namespace PbcPlus.Core.Grounding;

/// <summary>One literal of a join. It reads the slots that earlier steps filled, and fills others.</summary>
internal abstract class Step
{
    /// <summary>What the current match leaves in the ground rule; null if it is known to hold.</summary>
    public Literal? Residue { get; protected set; }

    /// <summary>Finds the first match.</summary>
    public abstract bool First(int[] slots);

    /// <summary>Finds another match.</summary>
    public virtual bool Next(int[] slots) => false;

    /// <summary>Adds what the current match leaves in the ground rule.</summary>
    public virtual void AddTo(BodyBuilder body)
    {
        if (Residue is { } literal)
            body.Add(literal);
    }
}

/// <summary>Walks through the instances of a conjunction by backtracking, without recursion.</summary>
internal sealed class Join(Step[] steps, GroundingBudget budget)
{
    private int _start;

    public Step[] Steps => steps;

    /// <summary>Finds the first instance.</summary>
    /// <param name="slots">The values of the variables.</param>
    /// <param name="start">The step to start from, if the slots already hold a match of those before it.</param>
    public bool First(int[] slots, int start = 0) => Search(slots, _start = start, entering: true);

    public bool Next(int[] slots) => Search(slots, steps.Length - 1, entering: false);

    /// <summary>The literals that the current instance of a condition leaves open.</summary>
    public Literal[] Residues()
    {
        var count = 0;
        foreach (var step in steps)
            count += step.Residue is null ? 0 : 1;
        var literals = count == 0 ? [] : new Literal[count];
        for (var i = steps.Length - 1; count > 0; i--)
        {
            if (steps[i].Residue is { } literal)
                literals[--count] = literal;
        }

        return literals;
    }

    private bool Search(int[] slots, int at, bool entering)
    {
        while (at >= _start)
        {
            if (at == steps.Length)
                return true;
            if (entering)
                budget.Step();
            entering = entering ? steps[at].First(slots) : steps[at].Next(slots);
            at += entering ? 1 : -1;
        }

        return false;
    }
}
