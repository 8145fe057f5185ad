using static System.FormattableString;

namespace PbcPlus.Mdp;

/// <summary>Writes a <see cref="SparseMdp"/> as the explicit model files of the PRISM model checker.</summary>
/// <remarks>A state's available actions are its choices, numbered from 0. A dead end has none, and is labelled <c>deadlock</c>.</remarks>
public static class PrismExport
{
    private const string StateVariable = "s";

    // No property can name one of these.
    private const string ReservedWords = "A C E F G I P R S U W X Pmax Pmin Rmax Rmin Pmaxmax Pmaxmin Pminmax Pminmin Rmaxmax Rmaxmin "
        + "Rminmax Rminmin bool clock const ctmc double dtmc endinit endinvariant endmodule endobservables endrewards endsystem false "
        + "filter formula func global init int invariant label max maxmax maxmin mdp min minmax minmin module nondeterministic "
        + "observable observables of pomdp popta prob probabilistic pta rate rewards stochastic system true";

    /// <summary>Writes the .tra file. Action n has the name <c>an</c>.</summary>
    /// <exception cref="NotSupportedException">The process has an opponent.</exception>
    public static void WriteTransitions(SparseMdp mdp, TextWriter writer)
    {
        Guard.NotNull(mdp).RefuseOpponent("A PRISM file of an MDP");
        Guard.NotNull(writer).Write(Invariant($"{mdp.StateCount} {ChoiceCount(mdp)} {mdp.TransitionCount}\n"));
        foreach (var (state, choice, action, outcomes) in Rows(mdp))
        {
            // A sum may pass 1 by rounding, and PRISM would take that for a rate.
            foreach (var outcome in outcomes)
                writer.Write(Invariant($"{state} {choice} {outcome.Successor} {Math.Min(1, outcome.Probability):R} a{action}\n"));
        }
    }

    /// <summary>Writes the .trew file. PRISM has one reward for a choice, so each successor gets the expected one, unless 0.</summary>
    /// <remarks>PRISM refuses negative rewards, so give a function that splits or shifts them.</remarks>
    /// <param name="mdp">The process.</param>
    /// <param name="writer">Takes the text.</param>
    /// <param name="convert">From an expected reward to what is written, if they differ. It must answer the same when asked again.</param>
    /// <exception cref="ArgumentException">The function gives NaN or an infinity.</exception>
    public static void WriteRewards(SparseMdp mdp, TextWriter writer, Func<double, double>? convert = null)
    {
        convert ??= reward => reward;
        var paying = Rows(Guard.NotNull(mdp)).Select(row => (row.State, row.Choice, row.Outcomes, Reward: Converted(row.Outcomes)))
            .Where(row => row.Reward != 0);
        Guard.NotNull(writer).Write(Invariant($"{mdp.StateCount} {ChoiceCount(mdp)} {paying.Sum(row => (long)row.Outcomes.Length)}\n"));
        foreach (var (state, choice, outcomes, reward) in paying)
        {
            foreach (var outcome in outcomes)
                writer.Write(Invariant($"{state} {choice} {outcome.Successor} {reward:R}\n"));
        }

        double Converted(MdpTransition[] outcomes) => convert(Expected(outcomes)) is var reward && double.IsFinite(reward)
            ? reward
            : throw new ArgumentException(Invariant($"The reward {Expected(outcomes)} became {reward}."), nameof(convert));
    }

    /// <summary>Writes the .sta file: the variable <c>s</c>, which is the state's number, and any others, in order of name.</summary>
    /// <exception cref="ArgumentException">A name is not an identifier, or is <c>s</c> or a reserved word of PRISM.</exception>
    public static void WriteStates(SparseMdp mdp, TextWriter writer, IReadOnlyDictionary<string, Func<int, int>>? variables = null)
    {
        Guard.NotNull(mdp);
        List<(string Name, Func<int, int> ValueIn)> all = [(StateVariable, state => state)];
        foreach (var name in variables?.Keys.OrderBy(name => name, StringComparer.Ordinal) ?? Enumerable.Empty<string>())
        {
            if (!IsIdentifier(name) || name == StateVariable || ReservedWords.Split(' ').Contains(name))
            {
                throw new ArgumentException(
                    $"The variable '{name}' must be an identifier other than s and PRISM's reserved words.", nameof(variables));
            }

            all.Add((name, Guard.NotNull(variables![name], nameof(variables))));
        }

        Guard.NotNull(writer).Write($"({string.Join(",", all.Select(variable => variable.Name))})\n");
        for (var state = 0; state < mdp.StateCount; state++)
            writer.Write($"{state}:({string.Join(",", all.Select(variable => Invariant($"{variable.ValueIn(state)}")))})\n");
    }

    /// <summary>Writes the .lab file: the initial state, the dead ends, and any named sets of states.</summary>
    /// <exception cref="ArgumentException">A name is not an identifier, or is <c>init</c> or <c>deadlock</c>.</exception>
    public static void WriteLabels(
        SparseMdp mdp, TextWriter writer, int initialState = 0, IReadOnlyDictionary<string, Func<int, bool>>? labels = null)
    {
        Guard.NotNull(mdp).RequireState(initialState);
        List<(string Name, Func<int, bool> Holds)> all = [("init", state => state == initialState), ("deadlock", mdp.IsDeadEnd)];
        foreach (var name in labels?.Keys.OrderBy(name => name, StringComparer.Ordinal) ?? Enumerable.Empty<string>())
        {
            if (!IsIdentifier(name) || name is "init" or "deadlock")
                throw new ArgumentException($"The label '{name}' must be an identifier other than init and deadlock.", nameof(labels));
            all.Add((name, Guard.NotNull(labels![name], nameof(labels))));
        }

        Guard.NotNull(writer).Write(string.Join(" ", all.Select((label, number) => $"{number}=\"{label.Name}\"")) + "\n");
        for (var state = 0; state < mdp.StateCount; state++)
        {
            if (string.Join(" ", Enumerable.Range(0, all.Count).Where(number => all[number].Holds(state))) is { Length: > 0 } numbers)
                writer.Write($"{state}: {numbers}\n");
        }
    }

    private static bool IsIdentifier(string name) =>
        name is [not (>= '0' and <= '9'), ..] && name.All(letter => letter == '_' || (letter < 128 && char.IsLetterOrDigit(letter)));

    private static IEnumerable<int> Choices(SparseMdp mdp, int state) =>
        Enumerable.Range(0, mdp.ActionCount).Where(action => mdp.IsAvailable(state, action));

    private static long ChoiceCount(SparseMdp mdp) => Enumerable.Range(0, mdp.StateCount).Sum(state => Choices(mdp, state).LongCount());

    private static double Expected(MdpTransition[] outcomes) => Array.TrueForAll(outcomes, one => one.Reward == outcomes[0].Reward)
        ? outcomes[0].Reward
        : Ties.Net(outcomes.Sum(one => one.Probability * one.Reward), outcomes.Sum(one => one.Probability * Math.Abs(one.Reward)));

    private static IEnumerable<(int State, int Choice, int Action, MdpTransition[] Outcomes)> Rows(SparseMdp mdp) =>
        Enumerable.Range(0, mdp.StateCount).SelectMany(state => Choices(mdp, state).Select((action, choice) =>
            (state, choice, action, mdp.Transitions(state, action).OrderBy(outcome => outcome.Successor).ToArray())));
}
