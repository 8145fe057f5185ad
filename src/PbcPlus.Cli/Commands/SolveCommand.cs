using System.CommandLine;
using System.Globalization;

namespace PbcPlus.Cli;

/// <summary>
/// <c>pbcplus solve</c>, for every kind of file. <c>pbcplus reach</c> is the same for PPDDL, with the goal's chance put first.
/// </summary>
internal sealed class SolveCommand : ToolCommand
{
    private static readonly string[] NotForReach =
    [
        "--average", "--direct", "--init", "--const", "--dialect", "--max-atoms", "--max-literals", "--max-iterations", "--all-visible",
        "--tolerance", "--pomdp",
    ];

    private readonly bool _isReach;
    private readonly Option<bool> _average;
    private readonly Option<bool> _direct;
    private readonly Listing _listing;
    private readonly SolveOutput _output;
    private readonly Option<string> _load;
    private readonly GoalInput _goal;
    private readonly HiddenInput _hidden;
    private readonly DomainInput _input;
    private readonly WorkInput _work;

    private SolveCommand(string name, string description, string arguments, string meaning)
        : base(name, description)
    {
        _isReach = name == "reach";
        _average = AddOption<bool>("--average", "Find the best long-run mean reward of a step, in place of a horizon and a discount");
        _direct = AddOption<bool>("--direct", "Solve by the structure of the laws, for what the start can reach, and count no transitions");
        _listing = new(this);
        _load = AddOption<string>("--load", "Answer from a policy that was saved for the same files, in place of solving", "FILE");
        _output = new(this);
        _goal = new(this);
        _hidden = new(this);
        _input = new(this);
        _work = new(this);
        _input.Files.HelpName = arguments;
        _input.Files.Description = meaning;
        foreach (var option in Options)
            option.Hidden = _isReach && NotForReach.Contains(option.Name);
    }

    public static SolveCommand Solve() => new(
        "solve", "Find the optimal policy of an .lpmln, PPDDL or .pomdp domain: solve FILE HORIZON DISCOUNT", "FILE HORIZON DISCOUNT",
        "The domain's files (- is standard input), the number of steps (0 for no end), and the discount (0 to 1). "
            + "Without those two, a goal, a PPDDL metric or a .pomdp file's own discount says what is best");

    public static SolveCommand Reach() => new(
        "reach", "Find the best chance of reaching the goal of a PPDDL problem, at the least cost", "DOMAIN PROBLEM",
        "The domain's file and the problem's, or one file with both");

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellationToken)
    {
        var saved = parsed.GetValue(_load);
        var isAverage = parsed.GetValue(_average);
        var (files, objective) =
            Split(parsed.GetRequiredValue(_input.Files), hasOtherObjective: isAverage || saved is not null || _input.AddsGoal(parsed));
        if (isAverage && (_isReach || objective is not null))
            throw new UsageException(
                $"{_average.Name} goes with no horizon, discount or reach, as in: pbcplus solve domain.lpmln --average");
        objective = isAverage ? Objective.Average : objective;
        _output.Check(parsed, [.. files, .. _input.StartFiles(parsed), .. saved is null ? [] : new[] { saved }], _hidden.PomdpFile);
        using var line = new StatusLine<WorkProgress>(terminal, WorkInput.Bar);
        var job = new SolveJob(parsed, terminal, line, _work, cancellationToken) { Objective = objective, IsLoading = saved is not null };
        job.Solving.FirstStepOnly = !_listing.ShowsEveryStep(parsed) && !_output.NeedsEveryStep(parsed);
        job.Compiling.AllVisible = _hidden.SeesAll(parsed);

        var domain = _input.Read(job, files, _isReach ? DomainFormat.Ppddl : null);
        if (_isReach && !domain.HasGoal)
            throw new IOException($"{files[^1]} has no :goal, so there is nothing to reach.");
        if (isAverage && domain.HasOpponent)
            throw new UsageException($"{_average.Name} cannot go with --opponent. Give a horizon and a discount.");
        var questions = _listing.Read(job, domain);
        if (objective is null && saved is null && !domain.HasGoal)
            job.Objective = OwnObjective(domain);
        var answer = domain.HasHiddenState && !job.Compiling.AllVisible
            ? SolveHidden(job, domain, saved)
            : SolveVisible(job, domain, saved);
        line.Clear();
        if (saved is not null && objective is not null && objective != answer.Objective)
            throw new UsageException($"{saved} is for {answer.Objective}. " + (answer.Objective.IsAverage
                ? $"Give {_average.Name}, and no horizon or discount."
                : "Give those, or leave both out."));

        answer.Judge(job);
        questions.Choose(answer, cancellationToken);
        var failure = answer.Failure(job, questions);
        if (failure is not UnboundedException)
            _output.Write(job, answer, questions.First, files[domain.Source.Format == DomainFormat.Ppddl ? ^1 : 0]);
        _listing.Show(job, answer, questions);
        terminal.Flush();
        if (failure is not null)
            throw failure;
    }

    /// <summary>What is best in a domain with no goal, where the command line does not say.</summary>
    private static Objective OwnObjective(Domain domain) => domain.Source.Format == DomainFormat.Ppddl ? new(Horizon: 0, Discount: 1)
        : domain.Source.Discount is { } discount ? new(Horizon: 0, discount)
        : throw new UsageException("The file names no discount, so give a horizon and a discount, as in: pbcplus solve tiger.pomdp 0 0.95");

    private static Policy SolveLaws(SolveJob job, Domain domain) => job.Objective! switch
    {
        { IsAverage: true } => domain.SolveAverage(job.Solving, job.Compiling, job.CancellationToken),
        (0, var discount) => domain.SolveInfinite(discount, job.Solving, job.Compiling, job.CancellationToken),
        var (horizon, discount) => domain.Solve(horizon, discount, job.Solving, job.Compiling, job.CancellationToken),
    };

    private static Policy SolveModel(SolveJob job, Model model) => job.Objective! switch
    {
        { IsAverage: true } => model.SolveAverage(job.Solving, job.CancellationToken),
        (0, var discount) => model.SolveInfinite(discount, options: job.Solving, cancellationToken: job.CancellationToken),
        var (horizon, discount) => model.Solve(horizon, discount, job.Solving, job.CancellationToken),
    };

    private static bool IsNumber(string text, out double number) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number);

    private (string[] Files, Objective? Objective) Split(string[] arguments, bool hasOtherObjective)
    {
        if (Array.Find(arguments, argument => argument.StartsWith(_isReach ? "-" : "--", StringComparison.Ordinal)) is { } unknown)
            throw new UsageException($"There is no option {unknown}.");
        if (_isReach)
        {
            return arguments.Length <= 2 ? (arguments, null)
                : throw new UsageException("reach takes a domain and a problem, as in: pbcplus reach domain.pddl problem.pddl");
        }

        if (Domain.FormatOf(arguments[^1]) != DomainFormat.LpMln || (hasOtherObjective && !IsNumber(arguments[^1], out _)))
            return (arguments, null);
        if (arguments is not [_, .., var steps, var factor])
            throw new UsageException("solve takes a file, a horizon and a discount, as in: pbcplus solve domain.lpmln 10 0.9");
        if (!int.TryParse(steps, NumberStyles.None, CultureInfo.InvariantCulture, out var horizon))
            throw new UsageException($"The horizon is a whole number of steps, or 0 for no end. It cannot be {steps}.");
        if (!IsNumber(factor, out var discount) || discount is not (>= 0 and <= 1))
            throw new UsageException($"The discount is a number from 0 to 1, such as 0.9. It cannot be {factor}.");
        return (arguments[..^2], new(horizon, discount));
    }

    private BeliefAnswer SolveHidden(SolveJob job, Domain domain, string? saved)
    {
        job.Parsed.Forbid("is for an agent that sees the whole state, so add --all-visible", _average, _direct);
        _output.RequireNoPictureOfPolicy(job.Parsed);
        return _hidden.Solve(job, domain, saved, _goal.ForHiddenState(job, domain));
    }

    private Answer SolveVisible(SolveJob job, Domain domain, string? saved)
    {
        _hidden.RequireUnused(job);
        if (saved is not null || job.SeeksGoalOf(domain))
            job.Parsed.Forbid("is for solving with a horizon, a discount or --average", _direct);
        if (saved is null && job.SeeksGoalOf(domain))
            return _goal.Solve(job, domain, putsChanceFirst: _isReach || _input.AddsGoal(job.Parsed));
        _goal.RequireUnused(job.Parsed);
        if (job.TimeLimit is not null)
            job.Warn("--time-limit is for hidden state and for the search for a goal, so it plays no part here.");
        if (saved is not null)
        {
            var loaded = UserFiles.Read(saved, () => Policy.Load(domain, saved));
            return loaded.Goal is null ? new StateAnswer(loaded, model: null) : new GoalAnswer(loaded);
        }

        if (job.Parsed.GetValue(_direct))
            return new StateAnswer(job.Timed(() => SolveLaws(job, domain)), model: null) { ShowsReport = true };
        var model = domain.Compile(job.Compiling, job.CancellationToken);
        return new StateAnswer(job.Timed(() => SolveModel(job, model)), model);
    }
}
