using System.Runtime.CompilerServices;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus;

// Games in which both sides move at the same time.
public sealed partial class DomainBuilder
{
    /// <summary>Adds the law that these actions are the opponent's, which it picks in secret while we pick among the others.</summary>
    /// <remarks>
    /// Each step then has a move of each side, and <see cref="MaxConcurrentActions"/> and <see cref="AllowDoingNothing"/> apply to each.
    /// The opponent sees the state, and minimises the same total that we maximise. The best policy may decide at random.
    /// </remarks>
    public void OpponentDecides(Family<DomainAction> actions, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        foreach (var action in Guard.NotNull(actions).Members)
            OpponentDecides(action, file, line);
    }

    /// <summary>Adds the law that this action is the opponent's, which it picks in secret while we pick among the others.</summary>
    /// <inheritdoc cref="OpponentDecides(Family{DomainAction}, string, int)" path="/remarks"/>
    public void OpponentDecides(DomainAction action, [CallerFilePath] string file = "", [CallerLineNumber] int line = 0) =>
        Add(LawForm.OpponentsAction, new Node(Guard.NotNull(action).Constant, Constant.True), file, line);

    private static void RequireMoves(Description description)
    {
        if (!description.AllowDoingNothing && description.Sides[0].Length == 0)
        {
            throw new DomainException("Doing nothing is not allowed, and "
                + (description.HasSecretMoves ? "every action is the opponent's." : "the domain declares no action."));
        }

        if (description.HasSecretMoves && Array.FindAll(description.Laws, law => law.Form == LawForm.OpponentDecides) is [_, ..] turns)
        {
            throw new DomainException("The opponent has actions of its own, so both sides move in every step, and a law cannot also say "
                + $"whose turn it is. Where one side is to move alone, leave the other only one move, such as waiting.{Law.List(turns)}");
        }
    }
}
