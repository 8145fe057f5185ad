using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Filters;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using PbcPlus.Benchmarks;

if (args is ["first-run", var world])
    return FirstRun.Measure(world);

// In process, so that a run needs no second build of the libraries.
var job = Job.Default.WithWarmupCount(2).WithIterationCount(5).WithToolchain(new InProcessEmitToolchain(TimeSpan.FromHours(1), true));
var config = DefaultConfig.Instance.AddJob(job.AsDefault())
    .AddFilter(new SimpleFilter(benchmark => Clingo.IsInstalled || benchmark.Descriptor.WorkloadMethod.Name != nameof(Clingo)));
var summaries = BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args, config);
return summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)) ? 1 : 0;
