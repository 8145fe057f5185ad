using PbcPlus.Engine.States;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Compiling;

/// <summary>Checks that each state of a game with secret moves is a matrix game, and says in the user's words where one is not.</summary>
internal static class SecretMoves
{
    /// <summary>The process with each side's moves marked, so that whatever is handed it solves the game.</summary>
    /// <exception cref="DomainException">What one side may do depends on the other's move.</exception>
    public static SparseMdp Mark(SparseMdp mdp, World world, StateTable states, CancellationToken cancellationToken)
    {
        return new(mdp.Blocks, mdp.ActionCount, pairs: new MovePairs(mdp, world.OpponentMoveCount, Lacks, cancellationToken));

        Exception Lacks(int number, int action)
        {
            var (state, pair) = (world.StateOf(states[number].ToArray()), world.Decisions[action]);
            return new DomainException($"In {state} we may choose {pair.By(GameSide.Player)} and the opponent may choose "
                + $"{pair.By(GameSide.Opponent)}, but not both. Neither side sees the other's move, so what it may do can depend only "
                + "on the state. Allow the pair, and say what comes of it.\n"
                + world.NewExplainer(cancellationToken).WhyUnavailable(state, pair));
        }
    }

    /// <summary>A side with no move stops the other too, and that is seldom meant. So the game must say where it is over.</summary>
    /// <exception cref="DomainException">A start can lead to a dead end that is no end.</exception>
    public static void RequireNoDeadEnd(CompiledWorld model)
    {
        if (!model.World.HasSecretMoves || model.Report.DeadEndCount == 0)
            return;
        var (seen, pending) = (new HashSet<int>(model.Starts()), new Queue<int>(model.Starts()));
        while (pending.TryDequeue(out var state))
        {
            if (model.Mdp.IsDeadEnd(state) && !model.IsEnd(state))
            {
                throw new DomainException($"In {model.StateText(state)} a side has no move, so no step is possible. If the game is over "
                    + "there, say so with Ends. If that side is only to wait, give it an action for waiting.");
            }

            foreach (var row in model.Mdp.RowsOf(state))
            {
                foreach (var successor in row.Successors)
                {
                    if (seen.Add(successor))
                        pending.Enqueue(successor);
                }
            }
        }
    }
}
