namespace PbcPlus.Analysis.Learning;

/// <summary>Takes in steps and episodes, and keeps them only if it is told that all went well. For one thread at a time.</summary>
internal sealed class TraceRecorder(TraceLaws laws, StepTally tally, string source)
{
    private readonly Counts _counts = new();

    /// <summary>Counts a step whose regular fluents are all seen.</summary>
    public void AddStep(int[] before, int action, int[] after, long row) => tally.Add(before, action, after, (source, row), _counts);

    /// <summary>Begins an episode, with what is seen of its first state.</summary>
    /// <param name="seen">It has no observation, and is copied.</param>
    /// <param name="isWhole">Whether all of its regular fluents will be seen throughout.</param>
    /// <param name="row">Where it stands.</param>
    public OpenEpisode Begin(int[] seen, bool isWhole, long row)
    {
        var episode = new OpenEpisode([.. seen], isWhole ? null : []);
        if (!isWhole)
            Follow(episode, action: -1, seen, row);
        else if (laws.LearnsStarts && laws.Follow(before: null, action: -1, seen) is var (layer, reason))
            AddStart(layer, reason, row);
        return episode;
    }

    public void Continue(OpenEpisode episode, int action, int[] seen, long row)
    {
        if (episode.Layers is not null)
        {
            Follow(episode, action, seen, row);
            return;
        }

        AddStep(episode.Latest, action, seen, row);
        Array.Copy(seen, episode.Latest, laws.World.Description.Fluents.Length);
    }

    public void End(OpenEpisode episode)
    {
        if (episode.Layers is not [_, ..] layers)
            return;
        _counts.Add([.. layers], times: 1);
        _counts.Steps += layers.Count - 1;
    }

    /// <summary>Does some recording, and adds all of it to some counts, or if that throws, none.</summary>
    public void Into(Counts kept, Action<TraceRecorder> record)
    {
        try
        {
            record(this);
            tally.Flush(_counts);
            kept.Add(_counts);
        }
        finally
        {
            tally.Flush(counts: null);
        }
    }

    private void AddStart(EpisodeLayer? layer, Explanation? reason, long row)
    {
        if (layer is null)
            _counts.AddImpossible(reason is null ? null : new(source, row, 1, reason), times: 1);
        else
            _counts.Add(layer.Edges[0].Odds, times: 1);
    }

    private void Follow(OpenEpisode episode, int action, int[] seen, long row)
    {
        if (episode.IsLost)
        {
            _counts.Unused++;
            return;
        }

        var (layer, reason) = laws.Follow(episode.Layers is [.., var latest] ? latest.After : null, action, seen);
        if (episode.IsLost = layer is null)
            _counts.AddImpossible(reason is null ? null : new(source, row, 1, reason), times: 1);
        else
            episode.Layers!.Add(layer!);
    }
}

/// <summary>An episode that is being recorded: its latest state if it is seen whole, and otherwise its layers so far.</summary>
internal sealed record OpenEpisode(int[] Latest, List<EpisodeLayer>? Layers)
{
    /// <summary>Whether something impossible was seen, after which nothing is known of its state.</summary>
    public bool IsLost { get; set; }
}
