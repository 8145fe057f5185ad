using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes and reads the probabilities of the decisions in the states where a policy decides at random.</summary>
internal static class MixtureSection
{
    /// <summary>Takes the file's number, from 1, for each of the policy's decisions.</summary>
    public static void Write(BodyWriter body, ActionTable[] steps, int stateCount, Func<int, int> numberOf)
    {
        body.BeginSection(SectionTags.Mixtures);
        foreach (var choices in steps)
        {
            for (var state = 0; state < stateCount; state++)
                body.Write(choices[state] == ActionTable.Mixed ? 1 : 0, 1);
            body.Align();
            for (var state = 0; state < stateCount; state++)
            {
                if (choices.MixtureAt(state) is not { } mixture)
                    continue;
                body.Write(mixture.Length);
                foreach (var (action, probability) in mixture)
                {
                    body.Write(numberOf(action));
                    body.Write(probability);
                }
            }
        }
    }

    /// <summary>Puts the mixtures into the tables, which have no decision in those states so far.</summary>
    public static void Read(BodyReader body, ActionTable[] steps, int stateCount, int decisionCount)
    {
        var (mixes, seen) = (new int[stateCount], new HashSet<int>());
        foreach (var choices in steps)
        {
            body.ReadPacked(2, mixes);
            for (var state = 0; state < stateCount; state++)
            {
                if (mixes[state] == 0)
                    continue;
                if (choices[state] != Bellman.NoAction)
                    throw body.Damaged("a state in it has both a decision and a mixture");
                choices.SetMixture(state, ReadMixture(body, decisionCount, seen));
            }
        }
    }

    private static WeightedAction[] ReadMixture(BodyReader body, int decisionCount, HashSet<int> seen)
    {
        var (mixture, total) = (new WeightedAction[body.ReadCount(32 + 64)], 0.0);
        seen.Clear();
        for (var i = 0; i < mixture.Length; i++)
        {
            var (action, probability) = (body.ReadBelow(decisionCount + 1) - 1, body.ReadDouble());
            if (action < 0 || !seen.Add(action) || probability is not (> 0 and <= 1))
                throw body.Damaged("a mixture in it is impossible");
            mixture[i] = new(action, probability);
            total += probability;
        }

        return mixture.Length > 1 && RowRules.SumsToOne(total) ? mixture : throw body.Damaged("a mixture in it is impossible");
    }
}
