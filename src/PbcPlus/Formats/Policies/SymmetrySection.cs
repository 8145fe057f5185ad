using PbcPlus.Engine.States;
using PbcPlus.Engine.Symmetry;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes and reads the interchangeable objects, and where each fluent and action mentions them.</summary>
/// <remarks>The file may list any state of a class. So it depends neither on the search for symmetry nor on the canonical form.</remarks>
internal static class SymmetrySection
{
    public static void Write(BodyWriter body, Patterns patterns)
    {
        body.BeginSection(SectionTags.Symmetry);
        body.Write(patterns.Sets.Length);
        foreach (var set in patterns.Sets)
        {
            body.Write(set.Length);
            foreach (var name in set)
            {
                body.Write(name.Length);
                foreach (var letter in name)
                    body.Write(letter, 16);
            }
        }

        foreach (var fluent in patterns.Fluents)
        {
            body.Write(fluent.IsWhole ? 0 : 1, 8);
            Array.ForEach(fluent.Values, pattern => Write(body, pattern));
        }

        Array.ForEach(patterns.Actions, pattern => Write(body, pattern));
    }

    public static Renamings Read(BodyReader body, World world)
    {
        var sets = Repeat(body.ReadCount(32), () => Repeat(body.ReadCount(32), () =>
            new string(Repeat(body.ReadCount(16), () => (char)body.Read(16)))));
        var (objects, numbers) = (sets.Sum(set => set.Length), new Dictionary<int, int>());
        var fluents = Array.ConvertAll(world.ValueCounts, count => body.ReadBelow(2, 8) == 0
            ? new FluentPatterns([ReadPattern()], IsWhole: true)
            : new FluentPatterns(
                Repeat<AtomPattern?>(count <= body.BitsLeft / 64 ? count : throw body.OutOfRange(), ReadPattern), IsWhole: false));
        var patterns = new Patterns(sets, fluents, Repeat(world.Description.Actions.Length, ReadPattern));
        return (objects > 0 && Array.TrueForAll(sets, set => set.Length > 1)
            ? Renamings.TryCreate(patterns, world.Layout, world.ValueCounts, world.Actions)
            : null) ?? throw body.Damaged("its renamings do not fit the domain");

        AtomPattern ReadPattern()
        {
            var family = body.Read();
            numbers.TryAdd(family, numbers.Count);
            return new(numbers[family], Repeat(body.ReadCount(32), () => body.ReadBelow(objects)));
        }
    }

    /// <summary>
    /// Renames each listed state to the one that stands for its class here, and its choices with it, to the world's numbers.
    /// </summary>
    public static StateTable Canonize(
        BodyReader body, World world, Renamings renamings, StateTable listed, int[][] decisions, ActionTable[] choices)
    {
        var actions = Array.ConvertAll(decisions, done => world.Decisions.NumberOf(world.DecisionOf(done)) ?? throw body.OutOfRange());
        var (canonizer, states) = (new Canonizer(renamings), new StateTable(listed.Words));
        var renamed = Array.ConvertAll(choices, _ => new ActionTable(listed.Count, world.Actions.Length));
        for (var state = 0; state < listed.Count; state++)
        {
            if (states.Add(canonizer.Canonize(listed[state])) != state)
                throw body.Damaged("it lists a class twice");
            for (var step = 0; step < choices.Length; step++)
            {
                if (choices[step].MixtureAt(state) is { } mixture)
                    renamed[step].SetMixture(state, Array.ConvertAll(mixture, each => each with { Action = Rename(each.Action) }));
                else
                    renamed[step][state] = Rename(choices[step][state]);
            }
        }

        renamed.CopyTo(choices, 0);
        return states;

        int Rename(int choice) => choice == Bellman.NoAction ? choice : canonizer.ClassAction(actions[choice]);
    }

    private static void Write(BodyWriter body, AtomPattern? pattern)
    {
        body.Write(pattern!.Family);
        body.Write(pattern.Objects.Length);
        Array.ForEach(pattern.Objects, body.Write);
    }

    private static T[] Repeat<T>(int count, Func<T> read) => [.. Enumerable.Range(0, count).Select(_ => read())];
}
