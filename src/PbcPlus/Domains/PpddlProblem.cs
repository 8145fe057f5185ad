using PbcPlus.Core;
using PbcPlus.FrontEnds.Ppddl;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus;

/// <summary>A PPDDL 1.0 domain and problem as causal laws. Immutable, so threads may share it.</summary>
/// <remarks>Letter case plays no part in names. Only the atoms that can change and the actions that can be done become constants.</remarks>
public sealed class PpddlProblem
{
    private readonly LawBook _book;
    private readonly Lazy<ILookup<string, Constant>> _constants;

    private PpddlProblem(SourceText[] files, PpddlOptions? options, CancellationToken cancellationToken)
    {
        options ??= new PpddlOptions();
        Array.ForEach(files, file => SourceFiles.RequireLength(file.Text.Length, file.Name, options.Reading));
        var task = PpddlParser.Parse(files, cancellationToken);
        var laws = new PpddlLaws(task, options, cancellationToken);
        (Domain, GoalReward, Warnings) = (new Domain(laws.Description), laws.GoalReward, task.Names.Warnings.AsReadOnly());
        _constants = new(() => laws.Description.Constants.ToLookup(constant => constant.ToString()));
        (_book = new LawBook(laws.Description.Constants, [])).FinishedLaws();
    }

    /// <summary>The laws, with the initial state and the goal. They cite the lines of the files.</summary>
    public Domain Domain { get; }

    /// <summary>What arriving in the goal pays. See <see cref="PpddlOptions.PaysGoalReward"/>.</summary>
    public double GoalReward { get; }

    /// <summary>What was accepted, but may be a slip. Only the first hundred are kept.</summary>
    public IReadOnlyList<ProgramWarning> Warnings { get; }

    /// <summary>Reads a domain and a problem from files in UTF-8 or UTF-16.</summary>
    /// <param name="domainPath">The domain's file.</param>
    /// <param name="problemPath">The problem's file; null if the first has both.</param>
    /// <param name="options">The limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ProgramException">A file has a fault, or passes a limit. The message gives the line.</exception>
    /// <exception cref="IOException">A file cannot be read.</exception>
    public static PpddlProblem ReadFile(
        string domainPath, string? problemPath = null, PpddlOptions? options = null, CancellationToken cancellationToken = default)
    {
        string[] paths = problemPath is null ? [Guard.NotNull(domainPath)] : [Guard.NotNull(domainPath), problemPath];
        return new(Array.ConvertAll(paths, path =>
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 1);
            return new SourceText(path, SourceFiles.ReadText(stream, path, options?.Reading, cancellationToken));
        }), options, cancellationToken);
    }

    /// <summary>Reads a domain and a problem from text.</summary>
    /// <param name="domainText">The domain.</param>
    /// <param name="problemText">The problem; null if the first text has both.</param>
    /// <param name="options">The limits.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ProgramException">A text has a fault, or passes a limit. The message gives the line.</exception>
    public static PpddlProblem Parse(
        string domainText, string? problemText = null, PpddlOptions? options = null, CancellationToken cancellationToken = default) =>
        new(problemText is null
            ? [new("<text>", Guard.NotNull(domainText))]
            : [new("<domain>", Guard.NotNull(domainText)), new("<problem>", problemText)], options, cancellationToken);

    /// <summary>The fluent of an atom: <c>Fluent("on", "b1", "b2")</c>.</summary>
    /// <exception cref="ArgumentException">There is no such atom, or it never changes.</exception>
    public Fluent Fluent(string predicate, params string[] objects) =>
        new(Find(ConstantKinds.Regular, predicate, objects, "an atom that can change"), _book);

    /// <summary>A ground action: <c>Action("pick-up", "b1", "b2")</c>.</summary>
    /// <exception cref="ArgumentException">There is no such action, or it can never be done.</exception>
    public DomainAction Action(string name, params string[] objects) =>
        new(Find(ConstantKinds.Action, name, objects, "an action that can ever be done"));

    private Constant Find(ConstantKinds kind, string name, string[] objects, string what)
    {
        var text = Constant.NameOf(Guard.NotNull(name), Guard.NotNull(objects)).ToLowerInvariant();
        return _constants.Value[text].FirstOrDefault(constant => constant.Kind == kind)
            ?? throw new ArgumentException($"{text} is not {what} in this problem.", nameof(name));
    }
}
