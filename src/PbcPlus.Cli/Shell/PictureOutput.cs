using System.CommandLine;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

/// <summary>The options that draw what was solved for Graphviz.</summary>
internal sealed class PictureOutput(ToolCommand command, bool drawsSystem = true)
{
    private readonly Option<string>? _system =
        drawsSystem ? command.AddOption<string>("--dot", "Write the transition system for Graphviz", "FILE") : null;
    private readonly Option<string> _policy =
        command.AddOption<string>("--dot-policy", $"Write the policy{(drawsSystem ? "'s first step" : "")} for Graphviz", "FILE");
    private readonly CountOption _size =
        command.AddCount(
            "--dot-states", $"The most states to draw{(drawsSystem ? ", around the first that fits --where" : "")} (default 40)");

    /// <summary>Refuses, before any long work, a file that cannot be written or that must not be.</summary>
    public void Check(ParseResult parsed, IEnumerable<string> inputs, params Option<string>[] otherOutputs)
    {
        _size.ValueIn(parsed);
        UserFiles.CheckOutputs(parsed, [.. new[] { _system, _policy }.OfType<Option<string>>(), .. otherOutputs], inputs);
    }

    /// <param name="parsed">The command line.</param>
    /// <param name="model">What to draw.</param>
    /// <param name="policy">Its policy; null if that depends on beliefs.</param>
    /// <param name="chosen">The states that the user chose, if any. The picture is around the first.</param>
    /// <param name="warn">Told if states are left out.</param>
    public void Write(ParseResult parsed, EncodedModel model, MdpPolicy? policy, IEnumerable<int> chosen, Action<string> warn)
    {
        var around = chosen.Cast<int?>();
        var advice = $"Choose that one with {(model.Report.Symmetry is null ? "--where" : "--init")}, or draw more with {_size.Name}.";
        if (parsed.GetValue(_system!) is { } systemPath)
            Save(systemPath, model.Draw(around.FirstOrDefault(), OptionsIn(parsed)), warn, advice);
        if (parsed.GetValue(_policy) is not null && policy is null)
            warn($"{_policy.Name} draws an action for each state, which this agent does not see. It needs --all-visible.");
        else if (parsed.GetValue(_policy) is { } policyPath)
            Save(policyPath, model.DrawPolicy(policy!, around.FirstOrDefault(), OptionsIn(parsed)), warn, advice);
    }

    /// <summary>The same for a goal policy, from its start.</summary>
    public void Write(ParseResult parsed, Policy policy, Action<string> warn)
    {
        if (parsed.GetValue(_policy) is { } path)
            Save(path, policy.DrawGoal(null, OptionsIn(parsed)), warn, $"Draw more with {_size.Name}.");
    }

    private PictureOptions OptionsIn(ParseResult parsed) => new() { MaxStates = _size.Or(new PictureOptions().MaxStates, parsed) };

    private static void Save(string path, Picture picture, Action<string> warn, string advice)
    {
        UserFiles.Write(path, picture.ToDot());
        if (!picture.IsComplete)
            warn($"{path} shows {picture}. {advice}");
    }
}
