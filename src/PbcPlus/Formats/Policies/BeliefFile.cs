using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Policies;

/// <summary>Writes and reads a policy for hidden state, which docs/policy-format.md describes.</summary>
/// <remarks>It names its states, regions and decisions itself, so it does not depend on how a release numbers them.</remarks>
internal static class BeliefFile
{
    public static List<ArraySegment<byte>> Write(HiddenWorld hidden, PomdpPolicy policy)
    {
        var world = hidden.World;
        var body = SharedSections.Start(world, policy.Objective, policy.Result);
        body.BeginSection(SectionTags.States);
        StateListSection.Write(body, world, hidden.Model.States);
        body.BeginSection(SectionTags.InitialBelief);
        for (var state = 0; state < hidden.Pomdp.StateCount; state++)
        {
            body.Write(hidden.Pomdp.Start[state]);
            body.Write(policy.Regions.RegionOf[state] - Regions.Settled);
        }

        SharedSections.WriteDecisions(body, world.Actions);
        body.BeginSection(SectionTags.AlphaVectors);
        body.Write(policy.Reduction.GoalReward);
        foreach (var set in policy.AlphaSets.SelectMany(stage => stage))
        {
            body.Write(set.Vectors.Count);
            foreach (var vector in set.Vectors)
            {
                body.Write(vector.Action - PomdpTask.NoAction);
                Array.ForEach(vector.Values, body.Write);
            }
        }

        return body.Finish();
    }

    public static (HiddenWorld Hidden, PomdpPolicy Policy) Read(
        PolicyFile file, World world, CompileOptions options, CancellationToken cancellationToken)
    {
        file.RequireFit(world, isForBeliefs: true);
        var parts = file.HasSections ? PartsOf(file) : EarlierFormats.ReadForBeliefs(file);
        var (objective, bounds, body) = (parts.Objective, parts.Result.Value, file.Body);
        if (!(bounds.Lower <= bounds.Upper) || !(parts.GoalReward >= 0) || (objective.SeeksGoal && !world.HasGoal))
            throw body.Damaged("its bounds or its goal are impossible");
        if (objective.IsAverage)
            throw file.NeedsNewerRelease("the average reward with hidden state");

        var states = StateListSection.Read(parts.States, world);
        var (starts, regionOf) = (new double[states.Count], new int[states.Count]);
        for (var state = 0; state < states.Count; state++)
        {
            starts[state] = parts.InitialBelief.ReadDouble();
            regionOf[state] = parts.InitialBelief.ReadBelow(states.Count + 1) + Regions.Settled;
        }

        // Compiling may number the states in another order than the file's.
        var hidden = Compile(body, world, new StartTable(states, starts), options, cancellationToken);
        var numbers = Enumerable.Range(0, states.Count).Select(state => hidden.Model.States.Find(states[state])).ToArray();
        var renumbered = new int[states.Count];
        for (var state = 0; state < states.Count; state++)
            renumbered[numbers[state]] = regionOf[state];
        var (asSaved, regions) = (new Regions(regionOf), new Regions(renumbered));
        var actions = Array.ConvertAll(
            SharedSections.ReadDecisions(parts.Decisions, world.Description), atoms => world.Decisions.NumberOf(world.DecisionOf(atoms)));
        var stages = objective.Horizon ?? 1;
        if (Array.Exists(regions.Members, members => members.Length == 0) || stages > Math.Max(parts.Vectors.BitsLeft, 1 << 20))
            throw body.Damaged("its regions or steps are impossible");

        var places = Array.ConvertAll(asSaved.Members, members => Array.ConvertAll(members, state => regions.PlaceOf[numbers[state]]));
        AlphaSet[][] sets = [.. Enumerable.Range(0, stages).Select(stage =>
            places.Select((ofRegion, region) => ReadSet(parts.Vectors, stage, region, ofRegion, actions)).ToArray())];
        file.RequireAllRead();
        var reduction = objective.SeeksGoal
            ? new GoalReduction(hidden.Goals(), parts.GoalReward, reportsProbability: objective.Criterion.GiveUpCost is null)
            : new RewardReduction();
        return (hidden, new PomdpPolicy(hidden.Pomdp, objective, new(sets, parts.Result), regions) { Reduction = reduction });
    }

    private static Parts PartsOf(PolicyFile file) => new(
        SharedSections.ReadObjective(file), SharedSections.ReadResult(file), file[SectionTags.AlphaVectors].ReadDouble(),
        file[SectionTags.States], file[SectionTags.InitialBelief], file[SectionTags.Decisions], file[SectionTags.AlphaVectors]);

    private static HiddenWorld Compile(BodyReader body, World world, StartTable saved, CompileOptions options,
        CancellationToken cancellationToken)
    {
        var (states, starts) = saved;
        if (!Array.TrueForAll(starts, start => start >= 0) || Math.Abs(starts.Sum() - 1) > 1e-6)
            throw body.Damaged("its start is no distribution");
        if (Enumerable.Range(0, states.Count).Any(state => states.Find(states[state]) != state || !IsState(world, states[state])))
            throw body.Damaged("it lists a state twice, or one that the laws do not allow");
        options = options.WithoutSymmetry();
        options.AllowsMistakes = true;
        var model = world.CompileFrom(saved, options, cancellationToken);
        return model.States.Count == states.Count
            ? PomdpCompiler.Compile(model, options, cancellationToken)
            : throw body.Damaged("its states lead to others that it lacks");
    }

    private static bool IsState(World world, Span<ulong> key)
    {
        var values = new Dictionary<int, int>();
        foreach (var field in world.Layout.Fields)
            values[field.Fluent] = field.Read(key);
        return (world.IsMadeOfLaws && world.Description.StateLaws.Length == 0) || world.States.Complete(values).Count > 0;
    }

    private static AlphaSet ReadSet(BodyReader body, int stage, int region, int[] places, int?[] actions)
    {
        var vectors = new AlphaVector[body.ReadCount(32 + (64L * places.Length))];
        for (var i = 0; i < vectors.Length; i++)
        {
            var (action, values) = (body.ReadBelow(actions.Length + 1) + PomdpTask.NoAction, new double[places.Length]);
            foreach (var place in places)
                values[place] = body.ReadDouble() is < double.PositiveInfinity and var value ? value : throw body.OutOfRange();
            vectors[i] = new(stage, region, action == PomdpTask.NoAction ? action : actions[action] ?? throw body.OutOfRange(), values);
        }

        return vectors.Length > 0 ? new AlphaSet(vectors) : throw body.Damaged("it has no plan for some states");
    }

    /// <summary>What a file says first, and where the rest is to be read from, in this order.</summary>
    internal sealed record Parts(
        MdpObjective Objective, SolveResult Result, double GoalReward, BodyReader States, BodyReader InitialBelief, BodyReader Decisions,
        BodyReader Vectors);
}
