using Microsoft.Extensions.Logging;
using RobotAndBlocks;

namespace PbcPlus.Tests;

/// <summary>What small random domains cannot show: many batches, wide keys, wide fluents, many draws, limits and threads.</summary>
public class LargeDomainTests
{
    [Test]
    public void The_result_is_the_same_to_the_last_bit_on_any_number_of_threads([Values] bool reachableOnly)
    {
        var domain = new BlocksWorld(5).Domain;
        var (one, many) = (Compile(1), Compile(5));

        Assert.That(many.States.SequenceEqual(one.States));
        Assert.That(Rows(many).SequenceEqual(Rows(one)));

        Model Compile(int threads) => domain.Compile(new CompileOptions { MaxThreads = threads, ReachableOnly = reachableOnly });

        static IEnumerable<(int, int, int, double, double)> Rows(Model model) =>
            from state in Enumerable.Range(0, model.States.Count)
            from action in Enumerable.Range(0, model.Actions.Count)
            from outcome in model.Mdp.Transitions(state, action)
            select (state, action, outcome.Successor, outcome.Probability, outcome.Reward);
    }

    [Test]
    public void Two_counters_with_wide_ranges_step_as_arithmetic_says()
    {
        var d = new DomainBuilder();
        var (x, y) = (d.Fluent("X", Values.Between(0, 149)).Inertial(), d.Fluent("Y", Values.Between(1, 70)).Inertial());
        var (add, slip) = (d.Action("Add"), d.Chance("Slip", 0.25));
        foreach (var v in x.Values)
            d.Doing(add).Causes(x.Is((v + 37) % 150)).If(x.Is(v) & !slip);
        foreach (var v in y.Values.Skip(1))
            d.Doing(add).Causes(y.Is(v - 1)).If(y.Is(v) & x.Matches(value => value % 2 == 0));
        var model = d.Build().Compile();

        Assert.That(model.States.Select(s => (s.Get(x), s.Get(y))).SequenceEqual(x.Values.Cross(y.Values)));
        Assert.That(model.States.All(state =>
        {
            var (a, b) = (state.Get(x), state.Get(x) % 2 == 0 ? Math.Max(1, state.Get(y) - 1) : state.Get(y));
            return model.Transitions(state, add).Select(t => (t.Successor.Get(x), t.Successor.Get(y), t.Probability)).ToHashSet()
                .SetEquals([(a, b, 0.25), ((a + 37) % 150, b, 0.75)]);
        }));
    }

    [Test]
    public void A_corridor_of_150_Boolean_cells_and_doors_needs_neither_2_to_the_150_states_nor_outcomes([Values] bool reachableOnly)
    {
        var d = new DomainBuilder();
        var cell = Sort.Between(0, 149);
        var (at, push, opens) = (d.Fluent("At", cell).Inertial(), d.Action("Push"), d.Chance("Opens", cell, i => (i + 1) / 200.0));
        d.Constraint(Formula.Exactly(1, at));
        d.Initially(at[20]);
        foreach (var i in cell.SkipLast(1))
            d.Doing(push).Causes(!at[i] & at[i + 1]).If(at[i] & opens[i]);
        var model = d.Build().Compile(new CompileOptions { ReachableOnly = reachableOnly, MaxOutcomes = 2 });

        Assert.That(model.States, Has.Count.EqualTo(reachableOnly ? 130 : 150));
        foreach (var i in Enumerable.Range(20, 129))
        {
            var onward = model.Transitions(model.Domain.State(at[i]), push).Single(t => t.Successor[at[i + 1]]);
            Assert.That(onward.Probability, Is.EqualTo((i + 1) / 200.0).Within(1e-15));
        }
    }

    [Test]
    public void Independent_coins_multiply()
    {
        var (model, up) = Coins(8);
        var from = model.Domain.State(up.Skip(1));

        Assert.That(model.TransitionCount, Is.EqualTo(Math.Pow(3, 8)));
        foreach (var transition in model.Transitions(from, Decision.Nothing))
        {
            var left = up.Count(fluent => transition.Successor[fluent]);
            Assert.That((transition.Probability, transition.Reward),
                Is.EqualTo((Math.Pow(0.75, left) * Math.Pow(0.25, 7 - left), left)).Within(1e-15));
        }
    }

    [Test]
    public void States_that_propagation_cannot_prune_its_way_to_are_found_by_the_solver()
    {
        // Nothing fails until the last fluent is known, and then all but two assignments do.
        var d = new DomainBuilder();
        var bit = d.Fluent("Bit", Sort.Between(1, 34)).Inertial();
        var last = d.Fluent("Last").Inertial();
        foreach (var fluent in bit)
            d.Constraint(!(fluent & !last) & !(!fluent & last));
        var model = d.Build().Compile();

        Assert.That(model.States, Is.EqualTo(new[] { model.Domain.State(), model.Domain.State([last, .. bit]) }));
        Assert.That(model.Report.SolverCalls, Is.Positive);
    }

    [Test]
    public void Each_limit_gives_an_error_that_names_its_option()
    {
        var blocks = new BlocksWorld(3).Domain;
        Assert.That(OptionHit(() => blocks.Compile(new() { MaxStates = 43 })), Is.EqualTo("CompileOptions.MaxStates"));
        Assert.That(OptionHit(() => blocks.Compile(new() { MaxStates = 20, ReachableOnly = true })),
            Is.EqualTo("CompileOptions.MaxStates"));
        Assert.That(OptionHit(() => blocks.Compile(new() { MaxActions = 15 })), Is.EqualTo("CompileOptions.MaxActions"));
        Assert.That(OptionHit(() => blocks.Compile(new() { MaxTransitions = 796 })), Is.EqualTo("CompileOptions.MaxTransitions"));
        Assert.That(OptionHit(() => blocks.Compile(new() { MaxBytes = 2_000 })), Is.EqualTo("CompileOptions.MaxBytes"));
        Assert.That(OptionHit(() => Coins(5, new() { MaxOutcomes = 31 })), Is.EqualTo("CompileOptions.MaxOutcomes"));
        Assert.That(OptionHit(() => Coins(100, new() { MaxStates = 50_000 })), Is.EqualTo("CompileOptions.MaxStates"));
        Assert.That(blocks.Compile(new() { MaxStates = 44, MaxActions = 16, MaxTransitions = 797 }).TransitionCount, Is.EqualTo(797));

        static string OptionHit(Action compile)
        {
            var error = Assert.Throws<LimitExceededException>(() => compile());
            Assert.That(error.Message, Does.Contain(error.Option));
            return error.Option;
        }
    }

    [Test]
    public void Cancelling_stops_any_stage(
        [Values(WorkStage.ListingStates, WorkStage.FindingTransitions, WorkStage.Solving)] WorkStage stage)
    {
        using var source = new CancellationTokenSource();
        var progress = new Listener(report =>
        {
            if (report.Stage == stage)
                source.Cancel();
        });

        Assert.Catch<OperationCanceledException>(() => new BlocksWorld(5).Domain
            .Compile(new CompileOptions { Progress = progress, MaxThreads = 1 }, source.Token)
            .Solve(10, 0.9, new SolveOptions { Progress = progress }, source.Token));
    }

    [Test]
    public void Progress_counts_every_state_and_the_logger_hears_of_stages_and_warnings()
    {
        var last = new Dictionary<WorkStage, long>();
        var listener = new Listener(report => last[report.Stage] = report.Done);
        new SimpleWorld().Domain.Compile(new CompileOptions { Progress = listener, Logger = listener, AllowLpMlnReading = true });

        Assert.That(last.Values, Is.EqualTo(new[] { 3, 3 }));
        Assert.That(listener.Lines, Has.One.StartsWith("Information Listed 3 states"));
        Assert.That(listener.Lines, Has.One.StartsWith("Information Found 11 transitions"));
        Assert.That(listener.Lines, Has.One.StartsWith("Warning The initial laws leave Q open"));
    }

    private static (Model Model, Family<int, Fluent> Up) Coins(int count, CompileOptions options = null)
    {
        var d = new DomainBuilder();
        var machine = Sort.Between(1, count);
        var (up, fails) = (d.Fluent("Up", machine).Inertial(), d.Chance("Fails", machine, 0.25));
        foreach (var m in machine)
        {
            d.Caused(!up[m]).After(fails[m]);
            d.Reward(1).If(up[m]);
        }

        return (d.Build().Compile(options), up);
    }

    private sealed class Listener(Action<WorkProgress> onProgress) : IProgress<WorkProgress>, ILogger
    {
        public List<string> Lines { get; } = [];

        public void Report(WorkProgress value) => onProgress(value);

        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
            Lines.Add($"{logLevel} {formatter(state, exception)}");
    }
}
