using System.CommandLine;
using System.Diagnostics;

namespace PbcPlus.Cli;

/// <summary>One run of <c>solve</c>: what was asked, where to speak, and its clock.</summary>
internal sealed record SolveJob(
    ParseResult Parsed, Terminal Terminal, StatusLine<WorkProgress> Line, int Horizon, double Discount, SolveOptions Solving,
    BeliefOptions Believing, CancellationToken CancellationToken)
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();

    public TimeSpan Elapsed => _clock.Elapsed;

    public void Warn(string warning)
    {
        Line.Clear();
        Terminal.Warn(warning);
    }

    /// <summary>Solves, and says how long all before it took, and how long that did.</summary>
    public (T Policy, TimeSpan Preparing, TimeSpan Solving) Time<T>(Func<T> solve)
    {
        var (preparing, policy) = (Elapsed, solve());
        Line.Clear();
        return (policy, preparing, Elapsed - preparing);
    }
}
