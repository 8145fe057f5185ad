using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;

namespace PbcPlus.Formats.Viewer;

/// <summary>Makes the web page for a policy of any world, and chooses what it shows of one that does not fit.</summary>
/// <remarks>
/// A state is listed with its decision and value, and detailed with its actions too. Detail goes first to where runs go, so that they can
/// be played, and then to what is fewest steps away. Listing is far cheaper, and serves the map.
/// </remarks>
internal sealed class PolicyPage(PolicyTables policy, PageData data, ulong[] start, CancellationToken cancellationToken)
{
    // The shares of the page that may be used when runs stop, and when detail first makes way for the list.
    private const double ForRuns = 0.3;
    private const double ForDetail = 0.5;

    private const int MostRuns = 100;
    private const int LongestRun = 300;

    private static readonly string[] Scripts =
        ["policy.js", "elements.js", "picker.js", "strategies.js", "actions.js", "map.js", "run.js", "main.js"];

    // The listed states before this one have been offered for detail.
    private int _spread;

    public static string Write(PolicyTables policy, ulong[] start, ViewerOptions options, CancellationToken cancellationToken)
    {
        var frame = Asset("page.html").Replace("/*style*/", Asset("page.css"), StringComparison.Ordinal)
            .Replace("/*script*/", string.Concat(Scripts.Select(Asset)), StringComparison.Ordinal);
        var data = new PageData(policy, options.Title, options.MaxBytes - frame.Length, cancellationToken);
        new PolicyPage(policy, data, start, cancellationToken).Fill();
        return frame.Replace("/*data*/", data.ToJson(), StringComparison.Ordinal);
    }

    private static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(PolicyPage).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    private void Fill()
    {
        data.Detail(start);
        FollowRuns();
        Spread(ForDetail);
        foreach (var state in ByLikeness().TakeWhile(_ => data.Used < 1))
            data.Add(policy.States[state].ToArray());
        Spread(1);
    }

    private void FollowRuns()
    {
        var random = new SeededRandom(0, nameof(PolicyPage));
        for (var run = 0; run < MostRuns; run++)
        {
            var key = start;
            for (var step = 0; step < (policy.Horizon is null ? LongestRun : data.Steps) && data.Used < ForRuns; step++)
            {
                data.Detail(key);
                if (policy.Find(key) == StateTable.Missing || policy.ActionsIn(key, step) is not [_, ..] actions)
                    break;
                key = data.Follow(key, actions, random);
            }
        }
    }

    private void Spread(double share)
    {
        while (_spread < data.Keys.Count && data.Used < share)
            data.Detail(data.Keys[_spread++].ToArray());
    }

    /// <summary>
    /// The policy's states, by how many fluents differ from the start and then by how much. A map varies two fluents, so the maps
    /// through the start are the first to be whole.
    /// </summary>
    private int[] ByLikeness()
    {
        // A policy can have hundreds of millions of states, so those that cannot fit the page are dropped as it goes.
        var most = (int)Math.Min(policy.States.Count, data.MostStates);
        var (kept, worst) = (new List<(long Unlikeness, int State)>(), long.MaxValue);
        for (var state = 0; state < policy.States.Count; state++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (UnlikenessOf(policy.States[state]) is var unlikeness && unlikeness < worst)
                kept.Add((unlikeness, state));
            if (kept.Count < 2L * most)
                continue;
            kept.Sort();
            kept.RemoveRange(most, most);
            worst = kept[^1].Unlikeness;
        }

        kept.Sort();
        return [.. kept.Select(each => each.State)];
    }

    private long UnlikenessOf(Span<ulong> key)
    {
        var unlikeness = 0L;
        foreach (var field in policy.World.Layout.Fields)
        {
            if (Math.Abs(field.Read(key) - field.Read(start)) is > 0 and var gap)
                unlikeness += (1L << 44) + Math.Min(gap, 1 << 20);
        }

        return unlikeness;
    }
}
