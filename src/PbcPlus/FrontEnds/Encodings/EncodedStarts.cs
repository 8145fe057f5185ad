using PbcPlus.Core;
using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>The initial states of an encoding: the stable models for m=0 of it with some rules for step 0, by their weights.</summary>
internal static class EncodedStarts
{
    /// <remarks>Nothing is observed before the first step, so models that differ only in their observations count once.</remarks>
    /// <exception cref="ProgramException">A rule is about an action or a later step, or the rules leave no state.</exception>
    public static StartTable List(
        EncodedStates states, LogicProgram initial, HashSet<Predicate> observations, Action<string> warn, Budget budget)
    {
        RequireStepZero(initial, states.Source.Grounded);
        var known = states.Source.Grounded;
        var grounded = Grounder.Ground(known.Source.Concat(initial), known.Options, budget.CancellationToken);
        var files = initial.Statements.Select(statement => statement.Location.Source).ToHashSet();
        foreach (var warning in grounded.Warnings.Where(warning => warning.Location is { } at && files.Contains(at.Source)))
            warn(warning.ToString());
        if (grounded.Objective is not null)
            throw new ProgramException("Weak constraints cannot choose the initial state. Write constraints, or weights.");

        var fluents = grounded.Source.Predicates().Where(predicate => predicate.Name.StartsWith(AtomNames.Fluent, StringComparison.Ordinal))
            .SelectMany(grounded.AtomsOf).Where(atom => grounded.SymbolOf(atom)!.Step() == 0).ToList();
        var (table, logs, models) = (new StateTable(states.Space.Layout.Words), new List<double>(), 0L);
        var counted = observations.Count == 0 ? null : grounded.Source.Predicates().Except(observations).SelectMany(grounded.AtomsOf)
            .Union(grounded.LogWeights.Select(weight => new Atom(weight.Key)));
        foreach (var model in new StableModelSolver(grounded.Program).Enumerate(assumptions: null, counted, budget.CancellationToken))
        {
            budget.RequireStates(++models, table.Words);
            var atoms = fluents.Where(model.Contains).Select(atom => grounded.SymbolOf(atom)!).ToList();
            var key = states.KeyOf(atoms) ?? throw new ProgramException(
                $"The initial rules allow {{{string.Join(", ", atoms)}}}, which is not a state of the encoding.");
            var (state, log) = (table.Add(key), grounded.LogWeights.Sum(weight => model.Contains(new(weight.Key)) ? weight.Value : 0));
            if (state == logs.Count)
                logs.Add(log);
            else
                logs[state] = Math.Max(logs[state], log) + Math.Log(1 + Math.Exp(-Math.Abs(logs[state] - log)));
        }

        if (table.Count == 0)
            throw new ProgramException(
                "The initial rules leave no state. These conflict:" + Conflict.Quote(Conflict.In(grounded, budget.CancellationToken)));
        return new(table, EncodedChances.Probabilities([.. logs]));
    }

    /// <summary>With m=0, such an atom would be false without a word.</summary>
    private static void RequireStepZero(LogicProgram initial, GroundedProgram known)
    {
        foreach (var statement in initial.Statements)
        {
            statement.Visit(atom =>
            {
                var isLater = atom.Unsigned.Arguments is [.., { IsSingleValue: true } step] && known.ValueOf(step) != 0;
                if (atom.Name.StartsWith(AtomNames.Action, StringComparison.Ordinal) || (AtomNames.IsTimed(atom.Name) && isLater))
                {
                    throw new ProgramException(
                        $"The initial rules are about the fluents at step 0, and {atom.Atom} is not one.",
                        atom.Atom.Location ?? statement.Location);
                }
            }, _ => { });
        }
    }
}
