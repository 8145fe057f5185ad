using System.CommandLine;
using System.Text.RegularExpressions;
using PbcPlus.Core;
using PbcPlus.DtLpMln;
using PbcPlus.LpMln;
using PbcPlus.Mdp;

namespace PbcPlus.Cli;

internal static class ExitCodes
{
    public const int Success = 0;
    public const int BadInput = 1;
    public const int Usage = 2;
    public const int NoAnswer = 3;
    public const int Limit = 4;
    public const int Cancelled = 130;

    public const string Help =
        "Exit codes: 0 answered; 1 a file has a fault or cannot be read; 2 the command line is wrong;\n" +
        "3 there is no model or no finite value, or the evidence is impossible; 4 a limit was reached; 130 stopped by Ctrl-C.";
}

/// <summary>The command line is wrong.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>A solver returned at a limit, so that whatever was printed is not the answer.</summary>
internal sealed class UnfinishedException(string message) : Exception(message);

/// <summary>A total that was asked for is infinite or undefined, so that no policy is the best.</summary>
internal sealed class UnboundedException(string message) : Exception(message);

/// <summary>What the user is told when a command fails.</summary>
internal sealed record Failure(int ExitCode, string Message)
{
    /// <summary>The failure that an exception stands for; null for a fault in the tool, which keeps its stack trace.</summary>
    public static Failure? Of(Exception exception, Command command) => exception switch
    {
        OperationCanceledException => new(ExitCodes.Cancelled, "Stopped."),
        UsageException => Error(ExitCodes.Usage, $"{exception.Message}\nSee '{NameOf(command)} --help'."),
        ProgramLimitException or LimitExceededException or UnfinishedException => AtLimit(exception.Message, command),
        NoStableModelException or ImpossibleEvidenceException => Error(ExitCodes.NoAnswer, exception.Message),
        NoFeasibleDecisionException or InfeasibleDecisionException or UnboundedException => Error(ExitCodes.NoAnswer, exception.Message),
        OutOfMemoryException => Error(ExitCodes.Limit, "There is not enough memory."),
        ProgramException or PomdpFileException or OverflowException or IOException => Error(ExitCodes.BadInput, exception.Message),
        DomainException => Error(ExitCodes.BadInput, WithFlags(exception.Message)),
        _ => null,
    };

    private static string NameOf(Command command) => command is RootCommand ? "pbcplus" : "pbcplus " + command.Name;

    private static string WithFlags(string text) => text.Replace("CompileOptions.UseSymmetry", "--symmetry", StringComparison.Ordinal);

    private static Failure Error(int exitCode, string message) => new(exitCode, "error: " + message);

    /// <summary>Calls each limit such as <c>MaxAtoms</c> by the name of the command's option for it, <c>--max-atoms</c>.</summary>
    private static Failure AtLimit(string message, Command command)
    {
        // Only the first line is the tool's own: the others quote the program.
        var end = message.Contains('\n') ? message.IndexOf('\n') : message.Length;
        var reason = Regex.Replace(message[..end], @"\b(?:\w+Options\.)?(Max[A-Z]\w+)", limit =>
            command.Options.FirstOrDefault(option => Spells(option, limit.Groups[1].Value))?.Name ?? limit.Value);
        return Error(ExitCodes.Limit, WithFlags(reason) + message[end..]);

        static bool Spells(Option option, string limit) =>
            option.Name.Replace("-", "", StringComparison.Ordinal).Equals(limit, StringComparison.OrdinalIgnoreCase);
    }
}
