using System.CommandLine;

namespace PbcPlus.Cli;

/// <summary>A command of the tool. It adds its options in its constructor, and reports a failure by throwing.</summary>
internal abstract class ToolCommand(string name, string description) : Command(name, description)
{
    /// <summary>Does the work. <see cref="Failure"/> turns an exception into a message and an exit code.</summary>
    public abstract void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellationToken);

    /// <summary>Adds an option, and gives it back to read its value with.</summary>
    public Option<T> AddOption<T>(string name, string description, string? valueName = null, params string[] aliases)
    {
        var option = new Option<T>(name, aliases) { Description = description, HelpName = valueName };
        Options.Add(option);
        return option;
    }

    /// <summary>Adds <c>--json</c>.</summary>
    public Option<bool> AddJsonOption() => AddOption<bool>("--json", "Print the answer as JSON");

    /// <summary>Adds an option for a positive whole number. A limit named <c>MaxAtoms</c> takes the option <c>--max-atoms</c>.</summary>
    public CountOption AddCount(string name, string description, long highest = int.MaxValue) =>
        new(AddOption<string>(name, description, "N"), highest);

    /// <summary>Adds an option for a real number of at least 0.</summary>
    public AmountOption AddAmount(string name, string description, string valueName) =>
        new(AddOption<string>(name, description, valueName));
}
