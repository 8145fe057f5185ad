using System.CommandLine;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>The options that draw what was solved, for Graphviz or as a web page.</summary>
internal sealed class PictureOutput(ToolCommand command, bool drawsSystem = true)
{
    private readonly Option<string>? _system =
        drawsSystem ? command.AddOption<string>("--dot", "Write the transition system for Graphviz", "FILE") : null;
    private readonly Option<string> _policy =
        command.AddOption<string>("--dot-policy", $"Write the policy{(drawsSystem ? "'s first step" : "")} for Graphviz", "FILE");
    private readonly CountOption _size =
        command.AddCount(
            "--dot-states", $"The most states to draw{(drawsSystem ? ", around the first that fits --where" : "")} (default 40)");
    private readonly Option<string> _page = command.AddOption<string>("--html", "Write a web page for exploring the policy", "FILE");

    /// <summary>Whether anything that is to be written shows more than a policy's first step.</summary>
    public bool ShowsEveryStep(ParseResult parsed) => parsed.GetValue(_page) is not null;

    /// <summary>Refuses, before any long work, a file that cannot be written or that must not be.</summary>
    public void Check(ParseResult parsed, IEnumerable<string> inputs, params Option<string>[] otherOutputs)
    {
        _size.ValueIn(parsed);
        UserFiles.CheckOutputs(parsed, [.. new[] { _system, _policy, _page }.OfType<Option<string>>(), .. otherOutputs], inputs);
    }

    /// <param name="job">The command, with whom to tell if states are left out.</param>
    /// <param name="model">What to draw.</param>
    /// <param name="policy">Its policy; null if that depends on beliefs.</param>
    /// <param name="chosen">The states that the user chose, if any. The picture is around the first.</param>
    /// <param name="source">The file that the page is named after.</param>
    public void Write(SolveJob job, EncodedModel model, MdpPolicy? policy, IEnumerable<int> chosen, string source)
    {
        var (parsed, around) = (job.Parsed, chosen.Cast<int?>());
        var advice = $"Choose that one with {(model.Report.Symmetry is null ? "--where" : "--init")}, or draw more with {_size.Name}.";
        if (parsed.GetValue(_system!) is { } systemPath)
            Save(systemPath, model.Draw(around.FirstOrDefault(), OptionsIn(parsed)), job.Warn, advice);
        if (policy is null)
        {
            foreach (var option in new[] { _policy, _page }.Where(option => parsed.GetValue(option) is not null))
                job.Warn($"{option.Name} draws an action for each state, which this agent does not see. It needs --all-visible.");
            return;
        }

        if (parsed.GetValue(_policy) is { } policyPath)
            Save(policyPath, model.DrawPolicy(policy, around.FirstOrDefault(), OptionsIn(parsed)), job.Warn, advice);
        if (parsed.GetValue(_page) is { } pagePath)
            UserFiles.Write(pagePath, model.ToHtml(policy, around.FirstOrDefault(), NamedAfter(source), job.CancellationToken));
    }

    /// <summary>The same for a goal policy, from its start.</summary>
    public void Write(ParseResult parsed, Policy policy, string source, Action<string> warn, CancellationToken cancellationToken)
    {
        if (parsed.GetValue(_policy) is { } path)
            Save(path, policy.DrawGoal(null, OptionsIn(parsed)), warn, $"Draw more with {_size.Name}.");
        if (parsed.GetValue(_page) is { } pagePath)
            UserFiles.Write(pagePath, policy.ToHtml(null, NamedAfter(source), cancellationToken));
    }

    private static ViewerOptions NamedAfter(string source) => source == "-" ? new() : new() { Title = Path.GetFileName(source) };

    private PictureOptions OptionsIn(ParseResult parsed) => new() { MaxStates = _size.Or(new PictureOptions().MaxStates, parsed) };

    private static void Save(string path, Picture picture, Action<string> warn, string advice)
    {
        UserFiles.Write(path, picture.ToDot());
        if (!picture.IsComplete)
            warn($"{path} shows {picture}. {advice}");
    }
}
