using PbcPlus.Mdp;

namespace PbcPlus;

/// <summary>The kinds of structure that a solver can find in the laws, and use.</summary>
[Flags]
public enum StructureKinds
{
    /// <summary>None was used.</summary>
    None = 0,

    /// <summary>Something only grows or is used up, so each state was solved after those that it leads to.</summary>
    TopologicalOrder = 1,

    /// <summary>Many states and actions lead to the same situation before the draws, whose expectation was worked out once.</summary>
    AfterStates = 2,

    /// <summary>Draws decide different fluents, so expectations were taken one draw at a time.</summary>
    IndependentDraws = 4,

    /// <summary>Some fluents change without regard to the rest, so one small table was applied along an array over the rest.</summary>
    LocalTables = 8,

    /// <summary>The transitions of single states were worked out as needed, and not stored.</summary>
    UnstoredRows = 16,

    /// <summary>Some objects are interchangeable, so one state was solved for all its renamings.</summary>
    Symmetry = 32,

    /// <summary>Some actions or fluents cannot help to reach the goal, and were left out.</summary>
    Relevance = 1 << 8,

    /// <summary>Luck only decides how often a step is tried, so the best policy is one plan, which a deterministic search found.</summary>
    SinglePlan = 1 << 9,

    /// <summary>The laws were solved for a few fluents at a time, and the sum of those costs guided the search for a goal.</summary>
    Projections = 1 << 10,
}

/// <summary>What a solver found in the laws, and which method it chose. It is not saved, so a loaded policy's is empty.</summary>
/// <remarks>None of this changes an answer beyond rounding, and a later release may choose otherwise.</remarks>
public sealed class SolveReport
{
    private readonly List<string> _findings = [];

    internal SolveReport()
    {
    }

    /// <summary>The kinds of structure that were used.</summary>
    public StructureKinds Structure { get; private set; }

    /// <summary>What was found and done, a sentence each.</summary>
    public IReadOnlyList<string> Findings => _findings.AsReadOnly();

    /// <summary>The findings, a line each.</summary>
    public override string ToString() => string.Join("\n", _findings);

    internal void Add(FormattableString finding, StructureKinds structure = StructureKinds.None)
    {
        _findings.Add(FormattableString.Invariant(finding));
        Structure |= structure;
    }

    /// <summary>Says which methods found some figures of a stored MDP, if any had to be solved for.</summary>
    internal void Add(string figures, MethodTally? methods)
    {
        if (methods is null || methods.BackedUp + methods.ByRetrogradeAnalysis + methods.ByValueIteration + methods.ByPolicyIteration == 0)
            return;
        var parts = new List<string>();
        AddPart(methods.BackedUp, "by a single backup");
        AddPart(methods.ByRetrogradeAnalysis, "by retrograde analysis");
        AddPart(methods.ByValueIteration, "by value iteration");
        AddPart(methods.ByPolicyIteration, "by policy iteration");
        if (methods.Components > 1)
        {
            Add($"{figures} were found in topological order, in {methods.Components:N0} components: {string.Join(", ", parts)}.",
                StructureKinds.TopologicalOrder);
        }
        else
        {
            Add($"{figures} were found for {parts[0]}.");
        }

        if (methods.ByBestReplies)
            Add($"Their bounds are what each side's strategy earns against the best reply to it.");

        void AddPart(int states, string method)
        {
            if (states > 0)
                parts.Add($"{Plural.Of(states, "state")} {method}");
        }
    }
}
