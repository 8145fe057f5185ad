using PbcPlus.Engine.Expressions;
using PbcPlus.Engine.Functions;

namespace PbcPlus.Engine.Relaxing;

/// <summary>Which expected costs the operators of an <see cref="OperatorSplitter"/> bound from below.</summary>
internal enum ChanceModel
{
    /// <summary>Any outcome can be chosen, since the probabilities in the laws may not be the final ones.</summary>
    AnyOutcome,

    /// <summary>Any outcome can be chosen, but only after the tries that change nothing have been paid for.</summary>
    PaidTries,

    /// <summary>The outcomes keep their probabilities. That bounds only the cost of policies that are sure to reach a goal.</summary>
    Kept,
}

/// <summary>Splits the useful actions, and the goal, into <see cref="SplitOperator"/>s.</summary>
/// <remarks>
/// An action gets an operator for each value of its context: the fluents that decide its cost, its probabilities, or what it needs of or
/// does to another fluent. That multiplies out conditional effects (Nebel, 2000). What would make the context too large is relaxed: a
/// requirement is dropped, a cost takes its least value, and a fluent whose next value is not known is <see cref="IsHidden"/>.
/// </remarks>
internal sealed class OperatorSplitter
{
    private const int NoFluent = -1;

    // For each value that a fluent may have: the entries that all actions may take together, and that one may take in any case.
    private const double EntriesPerValue = 32;
    private const double LeastEntriesPerValue = 2;

    private readonly GoalTask _task;
    private readonly UsefulActions _useful;
    private readonly ChanceModel _chance;
    private readonly int _mostValues;
    private readonly double _mostEntries;
    private readonly Interpreter _interpreter;
    private readonly ulong[] _key;

    // Of the action at hand.
    private readonly List<int> _context = [];
    private readonly List<Local> _locals = [];
    private readonly List<Requirement> _ofActionAlone = [];
    private readonly List<Expr> _rewards = [];
    private DrawCases[] _draws = [];
    private int _outcomes;
    private double _width;
    private double _operatorCount;
    private double _otherRewards;
    private bool _hasDraws;
    private bool _knowsProbabilities;
    private bool _knowsEffects;

    /// <param name="task">The step and the goal. It must bound what a run can gain.</param>
    /// <param name="useful">The actions and fluents to keep.</param>
    /// <param name="chance">What to make of the draws.</param>
    /// <param name="mostValues">A fluent with more values is hidden. The operators of all actions take at most a multiple of this.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public OperatorSplitter(GoalTask task, UsefulActions useful, ChanceModel chance, int mostValues, CancellationToken cancellationToken)
    {
        var function = task.Function;
        _task = task;
        _useful = useful;
        _chance = chance;
        _mostValues = mostValues;
        _mostEntries = mostValues * Math.Max(LeastEntriesPerValue, EntriesPerValue / (useful.ActionCount + 1));
        _interpreter = function.NewInterpreter();
        _key = new ulong[function.Layout.Words];
        IsHidden = new bool[task.ValueCounts.Length];
        for (var fluent = 0; fluent < IsHidden.Length; fluent++)
            IsHidden[fluent] = task.ValueCounts[fluent] > mostValues;

        Prepare(GoalTask.Split(function.Goal, true), []);
        AddOperators(Goals);
        var alive = task.NoFailure.FindAll(requirement => requirement.Condition.OnlyVariable is not null);
        for (var action = 0; action < function.Actions.Length; action++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!useful.IsUseful[action])
                continue;
            var requirements = task.RequirementsOf(action);
            requirements.AddRange(alive);
            _interpreter.Do(function.Atoms[action]);
            Prepare(requirements, function.Actions[action].Parts);
            AddOperators(Operators);
        }
    }

    public List<SplitOperator> Operators { get; } = [];

    /// <summary>In each goal state, one of these applies.</summary>
    public List<SplitOperator> Goals { get; } = [];

    /// <summary>For each fluent, whether the operators may miss changes to it, so that no pattern may have it.</summary>
    public bool[] IsHidden { get; }

    /// <summary>How many next values were worked out.</summary>
    public long Work { get; private set; }

    /// <summary>Whether anything was relaxed for lack of room.</summary>
    public bool IsCutShort { get; private set; }

    /// <summary>Chooses an action's context, and files each expression that fits under the one other fluent that it reads.</summary>
    private void Prepare(List<Requirement> requirements, ActionPart[] parts)
    {
        _context.Clear();
        _locals.Clear();
        _ofActionAlone.Clear();
        _rewards.Clear();
        _otherRewards = 0;
        _knowsEffects = true;
        parts = Array.FindAll(parts, Matters);
        PrepareDraws(parts, TableWidth(requirements, parts));
        foreach (var part in parts)
        {
            foreach (var result in part.Results)
            {
                if (result.Kind == ResultKind.Value && _useful.IsRelevant(result.Field.Fluent))
                    AddValue(result.Field.Fluent, result.Expr);
            }
        }

        foreach (var requirement in requirements)
            AddRequirement(requirement);
        foreach (var part in parts)
        {
            foreach (var result in part.Results)
            {
                if (result.Kind == ResultKind.Reward)
                    AddReward(result.Expr);
            }

            _knowsProbabilities &= part.Impossible.IsFalse && !part.HasCount;
            foreach (var draw in part.Draws)
            {
                foreach (var probability in draw.Parameters)
                    _knowsProbabilities = _knowsProbabilities && Fits(probability, NoFluent);
            }
        }
    }

    private bool Matters(ActionPart part) =>
        !part.Reward.IsFalse || Array.Exists(part.Values, value => _useful.IsRelevant(value.Field.Fluent));

    /// <summary>About how many entries one outcome of one operator takes, before the context adds its own.</summary>
    private double TableWidth(List<Requirement> requirements, ActionPart[] parts)
    {
        var fluents = new HashSet<int>();
        foreach (var requirement in requirements)
            fluents.UnionWith(_task.ReadsOf(requirement.Condition));
        foreach (var part in parts)
        {
            foreach (var value in part.Values)
                fluents.Add(value.Field.Fluent);
        }

        var width = 1.0;
        foreach (var fluent in fluents)
            width += IsHidden[fluent] ? 0 : _task.ValueCounts[fluent];
        return width;
    }

    private void PrepareDraws(ActionPart[] parts, double width)
    {
        var draws = new List<DrawCases>();
        var outcomes = 1.0;
        foreach (var part in parts)
        {
            draws.AddRange(part.Draws);
            foreach (var draw in part.Draws)
                outcomes *= draw.Count;
        }

        _hasDraws = outcomes <= 2 || outcomes * width <= _mostEntries;
        IsCutShort |= !_hasDraws;
        _draws = _hasDraws ? draws.ToArray() : [];
        _outcomes = _hasDraws ? (int)outcomes : 1;
        _width = width;
        _operatorCount = _outcomes;
        _knowsProbabilities = _hasDraws && _chance != ChanceModel.AnyOutcome;
    }

    private void AddValue(int fluent, Expr next)
    {
        if (!IsHidden[fluent] && Fits(next, fluent))
        {
            LocalOf(fluent).Next = next;
            return;
        }

        IsHidden[fluent] = IsCutShort = true;
        _knowsEffects = false;
    }

    private void AddRequirement(Requirement requirement)
    {
        // The widest fluent stays out of the context, which is then the smallest.
        var widest = NoFluent;
        foreach (var fluent in _task.ReadsOf(requirement.Condition))
        {
            if (widest == NoFluent || _context.Contains(widest)
                || (!_context.Contains(fluent) && _task.ValueCounts[fluent] > _task.ValueCounts[widest]))
                widest = fluent;
        }

        if (widest == NoFluent)
            _ofActionAlone.Add(requirement);
        else if (_task.ValueCounts[widest] <= _mostValues && Fits(requirement.Condition, widest))
            LocalOf(widest).Requirements.Add(requirement);
        else
            IsCutShort = true;
    }

    private void AddReward(Expr term)
    {
        if (_task.CanGain && term.Bounds.Low >= 0)
            return;
        if (Fits(term, NoFluent))
            _rewards.Add(term);
        else
            _otherRewards += WithoutGain(term.Bounds.High);
    }

    /// <summary>What arriving gains is bounded apart, and so is left out of the costs.</summary>
    private double WithoutGain(double reward) => _task.CanGain ? Math.Min(0, reward) : reward;

    /// <summary>Adds to the context what an expression reads beside one fluent, if there is room for that.</summary>
    private bool Fits(Expr expr, int own)
    {
        var (count, width) = (_operatorCount, _width);
        foreach (var fluent in _task.ReadsOf(expr))
        {
            if (fluent == own || _context.Contains(fluent))
                continue;
            count *= _task.ValueCounts[fluent];
            width += _task.ValueCounts[fluent];
        }

        if ((count > _operatorCount && count * width > _mostEntries) || (expr.ReadsDraws && !_hasDraws))
        {
            IsCutShort = true;
            return false;
        }

        (_operatorCount, _width) = (count, width);
        foreach (var fluent in _task.ReadsOf(expr))
        {
            if (fluent == own || _context.Contains(fluent))
                continue;
            _context.Add(fluent);
            LocalOf(fluent).IsContext = true;
        }

        return true;
    }

    private Local LocalOf(int fluent)
    {
        foreach (var local in _locals)
        {
            if (local.Fluent == fluent)
                return local;
        }

        _locals.Add(new Local(fluent));
        return _locals[^1];
    }

    /// <summary>Adds the operators of the action at hand, for one value of its context after another.</summary>
    private void AddOperators(List<SplitOperator> operators)
    {
        var layout = _task.Function.Layout;
        var cases = new DrawCases[_outcomes][];
        for (var outcome = 0; outcome < cases.Length; outcome++)
            cases[outcome] = CasesIn(outcome);
        Array.Clear(_key, 0, _key.Length);
        _interpreter.Load(_key);
        for (var hasContext = AreMet(_ofActionAlone); hasContext;)
        {
            var outcomes = new List<SplitOperator>();
            foreach (var drawn in cases)
            {
                if (OutcomeOf(drawn) is { } outcome)
                    outcomes.Add(outcome);
            }

            if (_knowsProbabilities && _chance == ChanceModel.Kept)
                AddJoined(outcomes, operators);
            else
                AddApart(outcomes, operators);
            hasContext = false;
            for (var i = 0; i < _context.Count && !hasContext; i++)
            {
                var field = layout.FieldOfKeyed(_context[i]);
                hasContext = field.Read(_key) + 1 < _task.ValueCounts[field.Fluent];
                field.Write(_key, hasContext ? field.Read(_key) + 1 : 0);
            }
        }
    }

    /// <summary>The draws, each with just the case that it has in one outcome.</summary>
    private DrawCases[] CasesIn(int outcome)
    {
        var cases = new DrawCases[_draws.Length];
        for (var i = 0; i < cases.Length; outcome /= _draws[i++].Count)
        {
            var (draw, at) = (_draws[i], outcome % _draws[i].Count);
            var values = new int[draw.Draws.Length];
            Array.Copy(draw.Values, at * values.Length, values, 0, values.Length);
            cases[i] = new DrawCases(draw.Draws, values, [_knowsProbabilities ? draw.Parameters[at] : _task.Function.One]);
        }

        return cases;
    }

    /// <summary>One outcome in the present context, as an operator with just that; null if it cannot happen there.</summary>
    private SplitOperator? OutcomeOf(DrawCases[] drawn)
    {
        _interpreter.Load(_key);
        _interpreter.StartDrawing(drawn);
        var probability = 1.0;
        foreach (var draw in drawn)
        {
            var share = _interpreter.Evaluate(draw.Parameters[0]);
            if (!(share > 0))
                return null;
            probability *= share;
        }

        var reward = _otherRewards;
        foreach (var term in _rewards)
            reward += WithoutGain(_interpreter.Evaluate(term));
        var effects = new FluentEffect[_locals.Count];
        for (var i = 0; i < effects.Length; i++)
        {
            effects[i] = EffectOn(_locals[i]);
            if (effects[i].ShareAllowed == 0)
                return null;
        }

        return new SplitOperator(Math.Max(0, -reward), [probability], effects);
    }

    private FluentEffect EffectOn(Local local)
    {
        var field = _task.Function.Layout.FieldOfKeyed(local.Fluent);
        var next = new int[_task.ValueCounts[local.Fluent]];
        var held = field.Read(_key);
        for (var value = 0; value < next.Length; value++)
        {
            next[value] = FluentEffect.Barred;
            if (local.IsContext && value != held)
                continue;
            field.Write(_key, value);
            _interpreter.Load(_key);
            if (AreMet(local.Requirements) && (local.Next is null ? value : _interpreter.Evaluate(local.Next)) is var after and >= 0
                && after < next.Length)
                next[value] = (int)after;
        }

        field.Write(_key, held);
        Work += next.Length;
        return new FluentEffect(local.Fluent, next, 1);
    }

    private bool AreMet(List<Requirement> requirements)
    {
        foreach (var requirement in requirements)
        {
            if (_interpreter.Holds(requirement.Condition) != requirement.Truth)
                return false;
        }

        return true;
    }

    /// <summary>Adds each outcome as an operator of its own, which also pays for the tries that change nothing.</summary>
    private void AddApart(List<SplitOperator> outcomes, List<SplitOperator> operators)
    {
        var (leaving, costOfStaying) = (0.0, 0.0);
        foreach (var outcome in outcomes)
        {
            if (Array.Exists(outcome.Effects, effect => effect.Changes))
                leaving += outcome.Probabilities[0];
            else
                costOfStaying += outcome.Probabilities[0] * outcome.Cost;
        }

        var tries = _knowsProbabilities && _knowsEffects && leaving > 0 ? costOfStaying / leaving : 0;
        foreach (var outcome in outcomes)
            operators.Add(new SplitOperator(outcome.Cost + tries, [1], outcome.Effects));
    }

    /// <summary>Adds one operator with all the outcomes. It applies where they all do, since elsewhere the step is an error.</summary>
    private void AddJoined(List<SplitOperator> outcomes, List<SplitOperator> operators)
    {
        if (outcomes.Count == 0)
            return;
        var probabilities = new double[outcomes.Count];
        var cost = 0.0;
        for (var i = 0; i < outcomes.Count; i++)
        {
            probabilities[i] = outcomes[i].Probabilities[0];
            cost += probabilities[i] * outcomes[i].Cost;
        }

        var effects = new FluentEffect[_locals.Count];
        for (var local = 0; local < effects.Length; local++)
        {
            var next = new int[_task.ValueCounts[_locals[local].Fluent] * outcomes.Count];
            for (var value = 0; value * outcomes.Count < next.Length; value++)
            {
                var isBarred = false;
                foreach (var outcome in outcomes)
                    isBarred |= outcome.Effects[local].Next[value] == FluentEffect.Barred;
                for (var i = 0; i < outcomes.Count; i++)
                    next[(value * outcomes.Count) + i] = isBarred ? FluentEffect.Barred : outcomes[i].Effects[local].Next[value];
            }

            effects[local] = new FluentEffect(_locals[local].Fluent, next, outcomes.Count);
        }

        operators.Add(new SplitOperator(cost, probabilities, effects));
    }

    /// <summary>The expressions of an action that read only one fluent beside the context.</summary>
    private sealed class Local(int fluent)
    {
        public readonly int Fluent = fluent;
        public readonly List<Requirement> Requirements = [];
        public Expr? Next;
        public bool IsContext;
    }
}
