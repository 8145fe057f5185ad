using DeliveryRobot;
using PbcPlus;

try
{
    return args switch
    {
        [] => Improve(),
        ["solve", { Length: > 0 } path, .. var logs] => Solve(path, logs),
        ["run", { Length: > 0 } path] => Run(path, seed: 1),
        ["run", { Length: > 0 } path, var text] when int.TryParse(text, out var seed) => Run(path, seed),
        _ => Fail("Usage: DeliveryRobot [solve FILE [LOG...] | run FILE [SEED]]. With no arguments it does both, twice.", 2),
    };
}
catch (Exception error) when (error is IOException or UnauthorizedAccessException or FormatException or LogException)
{
    return Fail(error.Message, 1);
}

// On the developer's machine, or in a build step.
static int Solve(string path, params string[] logs)
{
    var world = new OfficeWorld();
    var report = logs.Length == 0 ? null : Learn(world, logs);
    var model = (report?.Domain ?? world.Domain).Compile(new CompileOptions { ReachableOnly = true });
    var policy = model.SolveInfinite(discount: 0.99);
    if (policy.Status != SolveStatus.Converged)
        return Fail($"Not solved: {policy}", 1);
    Shipment.Save(path, policy, report?.Estimates.Select(estimate => estimate.Probability) ?? []);
    Console.WriteLine($"Solved {model}; the start is worth {policy.ExpectedValue:F2}. Saved {new FileInfo(path).Length:N0} bytes.");
    return 0;
}

static ChanceReport Learn(OfficeWorld world, string[] logs)
{
    var learner = new ChanceLearner(world.Domain);
    foreach (var chance in world.Chances)
        learner.Unknown(chance);
    foreach (var log in logs)
        learner.ReadLog(log);
    var report = learner.Estimate();
    Console.WriteLine(report);
    return report;
}

// On the robot.
static int Run(string path, int seed)
{
    var (world, policy) = Shipment.Load(path);
    return Controller.Run(world, policy, new Hardware(seed), Console.Out) ? 0 : 1;
}

// Solves with the guess, logs some errands, learns from them and solves again. Both policies are tried on the same other errands.
static int Improve()
{
    const int Logged = 50, Tried = 1000;
    var folder = Directory.CreateTempSubdirectory();
    var (path, logPath) = (Path.Combine(folder.FullName, "office.policy"), Path.Combine(folder.FullName, "errands.csv"));
    try
    {
        if (Solve(path) != 0)
            return 1;
        Console.WriteLine($"With the guess: {Errands(firstSeed: Logged, Tried, TextWriter.Null)} of {Tried} errands end at the dock.\n");
        using (var log = File.CreateText(logPath))
            Errands(firstSeed: 0, Logged, log);
        if (Solve(path, logPath) != 0)
            return 1;
        Console.WriteLine($"With what it learnt: {Errands(firstSeed: Logged, Tried, TextWriter.Null)} of {Tried}.\n");
        return Run(path, seed: 1);
    }
    finally
    {
        folder.Delete(recursive: true);
    }

    int Errands(int firstSeed, int count, TextWriter log)
    {
        var (world, policy) = Shipment.Load(path);
        return Enumerable.Range(firstSeed, count).Count(seed => Controller.Run(world, policy, new Hardware(seed), log));
    }
}

static int Fail(string message, int exitCode)
{
    Console.Error.WriteLine(message);
    return exitCode;
}
