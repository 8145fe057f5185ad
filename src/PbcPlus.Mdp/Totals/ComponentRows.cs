using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>A value, and whether backups count it: the weight is 1, or else both are 0.</summary>
internal struct WeightedValue
{
    public double Value;
    public double Weight;
}

/// <summary>The rows of the one component that a thread is sweeping, renumbered so that all which a sweep reads lies together.</summary>
/// <remarks>
/// The members come first, in their order. After them come exits, which have a value and no rows. An exit stands for a state of another
/// component, for giving up, or for staying for ever. A row is a shape's number followed by the successors, as in a block.
/// </remarks>
internal sealed class ComponentRows(SolvedStates solved)
{
    // If no row is longer than this, all are padded to one length, so that the processor can predict where a row ends.
    private const int MostPadded = 4;
    private const int SlotBits = 10;
    private const int PrefetchDistance = 4;

    private readonly TotalsProblem _problem = solved.Problem;
    private readonly int _width = solved.Problem.Mdp.LongestRow() is var longest and <= MostPadded ? longest : 1;
    private readonly Buffer<double> _exitErrors = new();
    private readonly double[] _sure = [1];

    // A cache of where the shapes came from. On a clash one is stored twice, which costs only space.
    private readonly Source[] _sources = new Source[1 << SlotBits];
    private int _start;

    /// <summary>How many members there are.</summary>
    public int Count { get; private set; }

    public double Discount => _problem.Discount;

    /// <summary>Whether some state of the MDP minimises.</summary>
    public bool IsGame => _problem.Mdp.HasOpponent;

    /// <summary>For each member and one more, where its rows start.</summary>
    public Buffer<int> Starts { get; } = new();

    public Buffer<int> Rows { get; } = new();

    public Buffer<RowShape> Shapes { get; } = new();

    public Buffer<double> Probabilities { get; } = new();

    /// <summary>Those of the members, which have no weight at first, and then those of the exits.</summary>
    public Buffer<WeightedValue> Values { get; } = new();

    /// <summary>The mean cost of a member's cheapest move; 0 if most have one that costs nothing.</summary>
    public double StepCost { get; private set; }

    /// <summary>The mean cost of all moves.</summary>
    public double MeanCost { get; private set; }

    /// <summary>Takes the component at these places of the order. False if it has gains that need policy iteration.</summary>
    /// <remarks>
    /// That is so if a member can gain for ever by staying. It is also so if runs must end, and the minimiser might put that off for ever
    /// by paying for it.
    /// </remarks>
    [MethodImpl(Hot.Path)]
    public bool TryLoad(int start, int end)
    {
        (_start, Count) = (start, end - start);
        Clear();
        var (costs, costly, allCosts, moves) = (0.0, 0, 0.0, 0L);
        for (var member = 0; member < Count; member++)
        {
            var (state, cheapest) = (StateOf(member), double.NegativeInfinity);
            if (member + (2 * PrefetchDistance) < Count)
                Prefetch(StateOf(member + PrefetchDistance), StateOf(member + (2 * PrefetchDistance)));
            foreach (var row in _problem.Mdp.RowsOf(state))
            {
                if (row.Successors.Length > 1 || (row.Successors.Length == 1 && row.Successors[0] != state))
                {
                    AddRow(member, row);
                    if (row.ExpectedReward > 0 && IsGame && _problem.MustEnd && !CanLeave(row))
                        return false;
                    (allCosts, moves) = (allCosts - row.ExpectedReward, moves + 1);
                    cheapest = row.ExpectedReward > cheapest ? row.ExpectedReward : cheapest;
                }
                else if (_problem.ValueOfStaying(row.ExpectedReward) is var value && double.IsFinite(value))
                {
                    AddEnding(member, row.Action, value);
                }
                else if (SignOf(member) * value > 0)
                {
                    return false;
                }
            }

            if (_problem.GiveUpValue is { } givingUp && SignOf(member) > 0)
                AddEnding(member, Bellman.NoAction, givingUp);
            Starts.Add(Rows.Count);
            if (cheapest < 0 && SignOf(member) > 0)
                (costs, costly) = (costs - cheapest, costly + 1);
        }

        StepCost = 2 * costly > Count ? costs / costly : 0;
        MeanCost = allCosts / moves;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SignOf(int member) => IsGame ? _problem.SignOf(StateOf(member)) : 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ErrorOf(int exit) => _exitErrors[exit - Count];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<int> SuccessorsAt(int at) => Rows.Slice(at + 1, Shapes[Rows[at]].Count);

    /// <summary>Hands the members' values over, with an action for each and one bound on their errors.</summary>
    [MethodImpl(Hot.Path)]
    public void Store(Span<int> actions, double error)
    {
        for (var member = 0; member < Count; member++)
        {
            var state = StateOf(member);
            solved.Values[state] = Values[member].Value + 0;
            solved.Errors[state] = error;
            solved.Actions[state] = actions[member];
        }
    }

    /// <summary>Hands over values that could not be proved, for the next method to start from.</summary>
    public void StoreGuess()
    {
        for (var member = 0; member < Count; member++)
            solved.Values[StateOf(member)] = Values[member].Value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int StateOf(int member) => solved.Components.Order[_start + member];

    private bool CanLeave(MdpRow row)
    {
        foreach (var successor in row.Successors)
        {
            if ((uint)(solved.Components.Places[successor] - _start) >= (uint)Count)
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Prefetch(int near, int far)
    {
        var block = _problem.Mdp.Blocks[far >> StateBlock.Shift];
        Cache.Prefetch(ref block.RowStarts[far & (StateBlock.Size - 1)]);
        Cache.Prefetch(ref block.BestLoops[far & (StateBlock.Size - 1)]);

        // A state on a cycle has a row.
        block = _problem.Mdp.Blocks[near >> StateBlock.Shift];
        Cache.Prefetch(ref block.Rows[block.RowStarts[near & (StateBlock.Size - 1)]], andNext: true);
    }

    private void Clear()
    {
        if (Shapes.Count > _sources.Length)
        {
            Array.Clear(_sources, 0, _sources.Length);
            Shapes.Clear();
            Probabilities.Clear();
        }

        // Room that is not used is never touched, whereas an array that grew would leave its smaller selves behind.
        var mdp = _problem.Mdp;
        var perState = (1 + _width) * (mdp.ActionCount + 1.0);
        Rows.Clear();
        Rows.Extend((int)Math.Min(Count * Math.Min(perState, (4.0 * mdp.TransitionCount / mdp.StateCount) + _width + 1), 1 << 28));
        Rows.Clear();
        Starts.Clear();
        Starts.Extend(Count + 1)[0] = 0;
        Starts.Truncate(1);
        Values.Clear();
        Values.Extend(2 * Count)[..Count].Clear();
        Values.Truncate(Count);
        _exitErrors.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddRow(int member, MdpRow row)
    {
        var successors = row.Successors;
        var room = Rows.Extend(1 + Math.Max(_width, successors.Length));
        room[0] = ShapeOf(row.Action, row.Pool, row.First, successors.Length, row.ExpectedReward);
        for (var i = 0; i < successors.Length; i++)
        {
            var next = solved.Components.Places[successors[i]] - _start;
            room[1 + i] = (uint)next < (uint)Count ? next : AddExit(solved.Values[successors[i]], solved.Errors[successors[i]]);
        }

        for (var i = 1 + successors.Length; i < room.Length; i++)
            room[i] = member;
    }

    /// <summary>Adds a row that ends the run, for a value.</summary>
    [MethodImpl(Hot.Path)]
    private void AddEnding(int member, int action, double value)
    {
        var room = Rows.Extend(1 + _width);
        room.Fill(member);
        room[0] = ShapeOf(action, _sure, first: 0, count: 1, reward: value);
        room[1] = AddExit(0, Discount < 1 ? 2 * Accuracy.Roundoff * Math.Abs(value) : 0);
    }

    [MethodImpl(Hot.Path)]
    private int AddExit(double value, double error)
    {
        // A run of exits with one value, such as that of giving up, shares it.
        var last = Values.Count - 1;
        if (last >= Count && Values[last].Value == value && ErrorOf(last) == error)
            return last;
        Values.Add(new WeightedValue { Value = value, Weight = 1 });
        _exitErrors.Add(error);
        return last + 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ShapeOf(int action, double[] pool, int first, int count, double reward)
    {
        var bits = (ulong)BitConverter.DoubleToInt64Bits(reward);
        ref var source = ref _sources[Bits.Mix((uint)action ^ ((ulong)first << 24), bits + (bits >> 29)) >> (64 - SlotBits)];
        if (source.Pool == pool && source.First == first && source.Count == count
            && Shapes[source.Shape].Action == action && Shapes[source.Shape].ExpectedReward == reward)
            return source.Shape;
        source = new Source { Pool = pool, First = first, Count = count, Shape = Shapes.Count };
        Shapes.Add(new RowShape(action, Probabilities.Count, FirstReward: 0, Math.Max(_width, count), reward));
        var room = Probabilities.Extend(Math.Max(_width, count));
        for (var i = 0; i < room.Length; i++)
            room[i] = i < count ? pool[first + i] : 0;
        return source.Shape;
    }

    private struct Source
    {
        public double[]? Pool;
        public int First;
        public int Count;
        public int Shape;
    }
}
