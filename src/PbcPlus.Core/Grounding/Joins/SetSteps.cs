namespace PbcPlus.Core.Grounding;

/// <summary>Remembers a result for each binding of the variables that an aggregate or an implication shares with its rule.</summary>
/// <remarks>Nothing is remembered while a listener is set, since the relations then still grow.</remarks>
internal abstract class SharedGrounding<T>(int[] sharedSlots, Workspace work)
    where T : class
{
    private readonly TupleTable _keys = new(sharedSlots.Length);
    private readonly List<T> _results = [];
    private readonly int[] _key = new int[sharedSlots.Length];

    protected Workspace Work { get; } = work;

    public T For(int[] slots)
    {
        if (Work.Listener is not null)
            return Ground(slots);
        for (var i = 0; i < _key.Length; i++)
            _key[i] = slots[sharedSlots[i]];
        var row = _keys.Add(_key);
        Work.Budget.RequireRoom(row, "instances of one aggregate");
        if (row == _results.Count)
            _results.Add(Ground(slots));
        return _results[row];
    }

    protected abstract T Ground(int[] slots);
}

/// <summary>Variables that tell apart the amounts of a sum, as they are spelled and by their slots.</summary>
internal sealed record AmountOwners(string Spelling, int[] Slots);

/// <summary>Collects the distinct tuples of an aggregate.</summary>
internal sealed class AggregateGrounding(
    AggregateFunction function, Join[] conditions, Expression[][] tuples, int[] sharedSlots, Workspace work)
    : SharedGrounding<GroundAggregate>(sharedSlots, work)
{
    /// <summary>For each element, what to say once if it gives a tuple that is there already.</summary>
    public required string?[] RepeatWarnings { get; init; }

    /// <summary>For each element, the variables that its tuple should have had, if two of their values can give it at once.</summary>
    public required AmountOwners?[] Owners { get; init; }

    public required Merges Merges { get; init; }

    protected override GroundAggregate Ground(int[] slots)
    {
        var width = 1;
        foreach (var terms in tuples)
            width = Math.Max(width, terms.Length);
        var seen = new TupleTable(width);
        var tuple = new int[width];
        var elements = new List<GroundElement>();
        for (var i = 0; i < conditions.Length; i++)
        {
            if (tuples[i].Length == 0 && function != AggregateFunction.Count)
                continue;
            for (var column = tuples[i].Length; column < width; column++)
                tuple[column] = SymbolTable.Undefined;
            for (var found = conditions[i].First(slots); found; found = conditions[i].Next(slots))
            {
                if (!Expression.EvaluateAll(tuples[i], slots, tuple))
                    continue;
                var row = seen.Add(tuple);
                Work.Budget.RequireRoom(seen.Count, "tuples in one aggregate");
                if (row == elements.Count)
                    elements.Add(new GroundElement(tuple[0]));
                else if (RepeatWarnings[i] is { } warning && Owners[i] is null && tuple[0] != Work.Values.Number(0))
                    WarnOfRepeat(i, warning);
                if (Owners[i] is { } owners && Work.Listener is null && tuple[0] != Work.Values.Number(0))
                    MergeOf(elements[row], owners).Add("", owners.Slots, slots, conditions[i].Residues());
                if (elements[row].Conditions is not { } known)
                    continue;
                var condition = conditions[i].Residues();
                Work.Budget.SpendLiterals(Work.Listener is null && known.Count > 0 ? condition.Length : 0);
                if (condition.Length == 0)
                    elements[row].Conditions = null;
                else
                    known.Add(condition);
            }
        }

        return new GroundAggregate(function, elements, Work);
    }

    private Merge MergeOf(GroundElement element, AmountOwners owners)
    {
        var (names, location) = (owners.Spelling, Work.Budget.Location);
        return element.Merge ??= Merges.Add(new()
        {
            Error = () => new(
                $"{names} is not in the tuple, so equal amounts count once in this sum. To count each, add it: W,{names} : ... "
                + "To add up the distinct amounts, write _ in its place.",
                location),
        });
    }

    private void WarnOfRepeat(int element, string warning)
    {
        Work.Budget.Warn($"{Work.Budget.Location} {warning}", warning, location: null);
        RepeatWarnings[element] = null;
    }
}

/// <summary>An aggregate in a body. One of its bounds may give values to variables.</summary>
/// <param name="aggregate">The aggregate as written.</param>
/// <param name="grounding">Collects its tuples.</param>
/// <param name="bounds">The term of each guard; any expression for the guard that assigns.</param>
/// <param name="target">The pattern that takes each possible value, if there is one.</param>
/// <param name="targetGuard">Which guard that is, or -1.</param>
/// <param name="encoder">Writes what stays open.</param>
internal sealed class AggregateStep(
    AggregateLiteral aggregate,
    AggregateGrounding grounding,
    Expression[] bounds,
    Pattern? target,
    int targetGuard,
    AggregateEncoder encoder) : Step
{
    private readonly int[] _bounds = new int[bounds.Length];
    private GroundAggregate _ground = null!;
    private List<int>? _candidates;
    private int _next;
    private Truth _truth;

    public bool Assigns => target is not null;

    public override bool First(int[] slots)
    {
        _ground = grounding.For(slots);
        if (target is null)
            return Test(slots, 0);
        (_candidates, _next) = (_ground.PossibleValues(), 0);
        return Next(slots);
    }

    public override bool Next(int[] slots)
    {
        while (target is not null && _next < _candidates!.Count)
        {
            var value = _candidates[_next++];
            if (target.Match(value, slots) && Test(slots, value))
                return true;
        }

        return false;
    }

    public override void AddTo(BodyBuilder body)
    {
        if (_truth != Truth.Open)
            return;
        var conjuncts = new List<WeightConstraint>();
        for (var i = 0; i < _bounds.Length; i++)
            encoder.Encode(_ground, _ground.Oriented(aggregate.Guards[i].Comparison), _bounds[i], conjuncts);
        if (aggregate.Sign == Sign.Not)
        {
            body.AddNotAll(conjuncts);
            return;
        }

        foreach (var conjunct in conjuncts)
            body.Add(aggregate.Sign == Sign.Positive ? conjunct : conjunct.Negated.Negated);
    }

    private bool Test(int[] slots, int assigned)
    {
        _truth = Truth.True;
        for (var i = 0; i < _bounds.Length; i++)
        {
            if ((_bounds[i] = i == targetGuard ? assigned : bounds[i].Evaluate(slots)) == SymbolTable.Undefined)
                return false;
            var meets = _ground.Meets(_ground.Oriented(aggregate.Guards[i].Comparison), _bounds[i]);
            _truth = _truth == Truth.False || meets == Truth.True ? _truth : meets;
        }

        return _truth != (aggregate.Sign == Sign.Not ? Truth.True : Truth.False);
    }
}

/// <summary>The instances of a conditional literal that grounding does not settle.</summary>
internal sealed class GroundImplication
{
    public bool Fails { get; set; }

    public List<Literal[]> Conditions { get; } = [];

    /// <summary>For each condition, the literals of which it must imply one.</summary>
    public List<Literal[]> Alternatives { get; } = [];

    /// <summary>Their conjunction, once it is written.</summary>
    public WeightConstraint? Encoded { get; set; }
}

/// <summary>Collects the instances of a conditional literal in a body.</summary>
internal sealed class ImplicationGrounding(Join condition, Join[] alternatives, int[] sharedSlots, Workspace work)
    : SharedGrounding<GroundImplication>(sharedSlots, work)
{
    protected override GroundImplication Ground(int[] slots)
    {
        var ground = new GroundImplication();
        for (var found = condition.First(slots); found && !ground.Fails; found = condition.Next(slots))
        {
            if (OpenAlternatives(slots) is not { } open)
                continue;
            Work.Budget.RequireRoom(ground.Conditions.Count, "instances of one conditional literal");
            ground.Conditions.Add(condition.Residues());
            ground.Alternatives.Add(open);
            ground.Fails = open.Length == 0 && ground.Conditions[^1].Length == 0;
        }

        return ground;
    }

    /// <summary>Null if one of them is known to hold.</summary>
    private Literal[]? OpenAlternatives(int[] slots)
    {
        var open = new List<Literal>();
        foreach (var alternative in alternatives)
        {
            for (var found = alternative.First(slots); found; found = alternative.Next(slots))
            {
                if (alternative.Residues() is not [var literal])
                    return null;
                open.Add(literal);
            }
        }

        return [.. open];
    }
}

/// <summary>A conditional literal in a body.</summary>
internal sealed class ImplicationStep(ImplicationGrounding grounding, AggregateEncoder encoder, RuleStore rules) : Step
{
    private GroundImplication _ground = null!;

    public override bool First(int[] slots) => !(_ground = grounding.For(slots)).Fails;

    public override void AddTo(BodyBuilder body)
    {
        if (_ground.Conditions.Count == 0)
            return;
        if (_ground.Encoded is null)
        {
            var conjuncts = new Literal[_ground.Conditions.Count];
            for (var i = 0; i < conjuncts.Length; i++)
                conjuncts[i] = rules.NameOf(encoder.Implies(_ground.Conditions[i], _ground.Alternatives[i]));
            _ground.Encoded = WeightConstraint.AtLeast(conjuncts.Length, conjuncts);
        }

        body.Add(_ground.Encoded);
    }
}
