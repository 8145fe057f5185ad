using System.CommandLine;
using System.Globalization;
using PbcPlus.LpMln;

namespace PbcPlus.Cli;

/// <summary><c>pbcplus learn</c>.</summary>
internal sealed class LearnCommand : ToolCommand
{
    private readonly ExampleInput _examples;
    private readonly Option<string> _prior;
    private readonly Option<string> _priorMean;
    private readonly CountOption _starts;
    private readonly CountOption _maxIterations;
    private readonly Option<bool> _json;
    private readonly ProgramInput _program;
    private readonly InferenceInput _inference;

    public LearnCommand()
        : base("learn", "Learn what @w and t(_) mark from examples, and print the program with those numbers")
    {
        _examples = new(this);
        _prior = AddOption<string>("--prior", "The standard deviation of a normal prior on each weight [default: no prior]", "DEVIATION");
        _priorMean = AddOption<string>("--prior-mean", "The mean of that prior [default: 0]", "MEAN");
        _starts = AddCount("--starts", "Starting points, where partial examples may give several maxima [default: 10]");
        _maxIterations = AddCount("--max-iterations", "The most steps of one climb, and the most rounds of sampling [default: 200]");
        _json = AddJsonOption();
        _program = new(this, keepsQueries: true);
        _inference = new(this, isForLearning: true);
    }

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellationToken)
    {
        var options = ReadOptions(parsed);
        var paths = _examples.Paths(parsed, parsed.GetRequiredValue(_program.Files), terminal);
        var program = _program.Read(parsed, terminal, cancellationToken);
        var examples = ExampleInput.Read(paths, _program.MaxLength(parsed), terminal, cancellationToken);
        options.Grounding = _program.GroundOptions(parsed, program, terminal, examples);
        WeightReport fit;
        using (var status = new StatusLine<object>(terminal, progress => progress.ToString()!))
        {
            (options.Progress, options.Inference.Progress) = (status.IfWatched, status.IfWatched);
            fit = WeightLearner.Learn(program, examples, options, cancellationToken);
        }

        terminal.Warn(fit.Warnings);
        var answer = new WeightAnswer(fit, examples.Count, options);
        if (parsed.GetValue(_json))
            terminal.WriteJson(answer.WriteJson);
        else
            answer.WriteText(terminal.Out);
        if (fit.Converged)
            return;

        // The weights so far are worth seeing, but a script must not take them for the answer.
        terminal.Flush();
        throw new UnfinishedException(
            $"The weights did not converge within MaxIterations = {options.MaxIterations:N0}. Raise it, or use --prior.");
    }

    private WeightOptions ReadOptions(ParseResult parsed)
    {
        var options = new WeightOptions { Inference = _inference.Read(parsed) };
        options.Starts = _starts.Or(options.Starts, parsed);
        options.MaxIterations = _maxIterations.Or(options.MaxIterations, parsed);
        Set(_prior, "from 0.001 to 1000", value => options.PriorDeviation = value);
        Set(_priorMean, "from -1000 to 1000", value => options.PriorMean = value);
        return options.PriorDeviation is null && parsed.GetValue(_priorMean) is not null
            ? throw new UsageException("--prior-mean needs --prior, the standard deviation.")
            : options;

        void Set(Option<string> option, string range, Action<double> assign)
        {
            try
            {
                if (parsed.GetValue(option) is { } text)
                    assign(double.Parse(text, NumberStyles.Float, CultureInfo.InvariantCulture));
            }
            catch (Exception fault) when (fault is ArgumentOutOfRangeException or FormatException)
            {
                throw new UsageException($"{option.Name} takes a number {range}, not '{parsed.GetValue(option)}'.");
            }
        }
    }
}
