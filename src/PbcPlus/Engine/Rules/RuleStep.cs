using PbcPlus.Core;
using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Rules;

/// <summary>Turns a ground step program into expressions of the state, the action and the draws.</summary>
internal sealed class RuleStep
{
    private readonly ExprBuilder _builder;
    private readonly StepProgram _step;
    private readonly KeyLayout _layout;
    private readonly ActionVariables _actions;
    private readonly RuleLowering _rules;
    private readonly List<StepResult> _results = [];

    private RuleStep(StepProgram step, KeyLayout layout, ExprBuilder builder)
    {
        (_step, _layout, _builder) = (step, layout, builder);
        _actions = new ActionVariables(step, ActionHelpers.None);
        _rules = NewLowering();
        if (ActionHelpers.Among(GuessedHelpers(), step, builder.CancellationToken) is { Atoms.Length: > 0 } helpers)
        {
            _actions = new ActionVariables(step, helpers);
            _rules = NewLowering();
        }
    }

    /// <param name="step">The step.</param>
    /// <param name="layout">The keys.</param>
    /// <param name="states">The states that a step can start in, if known. What they rule out is not checked again.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static StepGraph ToGraph(StepProgram step, KeyLayout layout, StateSpace? states, CancellationToken cancellationToken)
    {
        var builder = new ExprBuilder { CancellationToken = cancellationToken };
        var lowered = new RuleStep(step, layout, builder);
        lowered.LowerRules();
        return lowered.Finish(states is null ? [] : RuleStates.FalseIn(states, builder));
    }

    private static Group AtomsOf(AtomAmount[] amounts) => new(Array.ConvertAll(amounts, amount => amount.Atom));

    private RuleLowering NewLowering() => new(
        _builder, _step.Program, _layout, _step.Before, inputs: [new Group(_actions.Atoms), .. _step.Draws.Select(draw => draw.Values)])
    {
        Slots = Array.TrueForAll(_actions.Actions, variables => variables.Length <= 1) ? new ActionSlots(_builder) : null,
    };

    /// <summary>The program's guessed atoms that are neither fluents nor weighted.</summary>
    private List<Atom> GuessedHelpers()
    {
        if (_rules.Guesses.Count == 0)
            return [];
        var atomCount = _step.Program.Rules.AtomCount;
        var excluded = Group.ByAtom([.. _step.Before, .. _step.After, AtomsOf(_step.Weights)], atomCount);
        return _rules.Guesses.FindAll(atom => atom.Id < atomCount && excluded[atom.Id] is null);
    }

    private void LowerRules()
    {
        for (var position = 0; position < _actions.Atoms.Length; position++)
            _rules.Atoms[_actions.Atoms[position]] = _actions.TruthOf(position, _builder);
        for (var position = 0; position < _step.Draws.Length; position++)
        {
            var draw = _step.Draws[position];
            _rules.Atoms.Set(draw.Values, _builder.Draw(position, draw.Values.ValueCount));
            if (!draw.IsInitial)
                _rules.MarkOutcome(draw.Values);
        }

        Array.ForEach(_step.After, _rules.MarkOutcome);
        List<Group> wanted = [.. _layout.GroupsIn(_step.After), AtomsOf(_step.Rewards), AtomsOf(_step.Weights)];
        foreach (var flag in new[] { _step.NotAState, _step.End, _step.Goal })
            wanted.Add(new Group(flag is { } atom ? [atom] : []));
        _rules.Lower(wanted);
    }

    private StepGraph Finish(HashSet<Expr> falseInStates)
    {
        foreach (var field in _layout.Fields)
            _results.Add(new(ResultKind.Value, _rules.Resolve(_rules.Atoms.ValueOf(_step.After[field.Fluent])), field));
        _results.Add(new(ResultKind.Precondition, _actions.HasNoModel(_builder)));
        AddFailures(falseInStates);
        _results.Add(new(ResultKind.Fault, TruthOf(_step.NotAState)));
        AddRewards();
        AddWeights();
        foreach (var undecided in _rules.Undecided)
            _results.Add(new(ResultKind.Undecided, _rules.Resolve(undecided)));

        var draws = _step.Draws.Select(
            (draw, i) => DrawCases.OfEveryValue(i, draw.Probabilities.Length, Array.ConvertAll(draw.Probabilities, _builder.Literal)));
        var actions = _actions.Actions;
        return new StepGraph(_builder, _layout, _results, [.. draws], () => actions)
        {
            Fillings = _rules.Slots?.Fillings ?? [],
            AlreadyFalse = falseInStates,
            End = TruthOf(_step.End),
            Goal = TruthOf(_step.Goal),
        };
    }

    private Expr TruthOf(Atom? atom) => atom is { } known ? _rules.Resolve(_rules.Atoms[known]) : _builder.False;

    private void AddFailures(HashSet<Expr> falseInStates)
    {
        var (early, late) = (new Tabulator(_builder), new Tabulator(_builder));
        foreach (var failure in _rules.Failures)
        {
            if (!IsRuledOut(failure, falseInStates))
                (failure.Dependence.HasFlag(Dependence.Outcome) ? late : early).Add(failure.Conditions, _builder.False);
        }

        // The only draws that an early failure can read are those that explain the state.
        foreach (var (action, cause) in early.FinishByAction())
        {
            var fails = _rules.Resolve(cause.Applies);
            Add(fails.ReadsDraws ? ResultKind.Impossible : ResultKind.Precondition, fails, action);
        }

        foreach (var (action, cause) in late.FinishByAction())
            Add(ResultKind.Forbidden, _rules.Resolve(cause.Applies), action);
    }

    /// <summary>Whether it is plain that a failure occurs for none of the states and actions.</summary>
    private bool IsRuledOut(Failure failure, HashSet<Expr> falseInStates)
    {
        var inputs = Inputs.None;
        foreach (var condition in failure.Conditions)
            inputs |= condition.Inputs;
        return failure.Dependence == Dependence.None && inputs switch
        {
            Inputs.Action => _step.ActionsAreVetted,
            Inputs.State => falseInStates.Contains(_rules.Resolve(_builder.All(failure.Conditions))),
            _ => false,
        };
    }

    private void AddRewards()
    {
        var rewards = new Tabulator(_builder, adds: true);
        foreach (var (atom, amount) in _step.Rewards)
            rewards.Add(_rules.Atoms.ConjunctsOf(atom), _builder.Literal(amount));
        foreach (var (action, reward) in rewards.FinishByAction())
            Add(ResultKind.Reward, _rules.Resolve(reward.Paid(_builder)), action);
    }

    private void AddWeights()
    {
        foreach (var (atom, weight) in _step.Weights)
        {
            // A weight that the state and the action settle is the same in all the outcomes, and cancels.
            var holds = TruthOf(atom);
            if (_rules.DependenceOf(atom) == Dependence.None && !holds.ReadsDraws)
                continue;

            // Models that differ in a weight are outcomes of chance, and not an ambiguity. So even the weight 0 must leave a trace.
            var amount = _builder.Literal(weight == 0 ? double.Epsilon : weight);
            _results.Add(new(ResultKind.Weight, _builder.If(holds, amount, _builder.False)));
        }
    }

    private void Add(ResultKind kind, Expr expr, Expr action) =>
        _results.Add(new(kind, expr) { Atom = action.IsLiteral ? null : action.Index });
}
