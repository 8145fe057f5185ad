namespace PbcPlus.Mdp;

/// <summary>A step that was drawn. Steps that look alike to the agent have the same sight.</summary>
internal readonly record struct HiddenStep<TState>(TState State, ulong Sight, double Reward);

/// <summary>Draws the steps of a process whose agent does not see the state. For one thread at a time.</summary>
internal interface IHiddenSampler<TState>
{
    /// <summary>In rising order; none where the episode is over.</summary>
    List<int> AvailableIn(TState state);

    /// <summary>Null if the action is unavailable.</summary>
    HiddenStep<TState>? Sample(TState state, int action, SeededRandom random);
}

/// <summary>A Monte Carlo search in the tree of what is done and seen, from states that are drawn from a belief, as in POMCP.</summary>
/// <remarks>
/// A node takes the value of its best action, not the mean of its runs, so that trying a disaster does not spoil what leads up to it.
/// An action is dropped from a node as soon as it is found unavailable in one of its states. For one thread at a time.
/// </remarks>
/// <param name="sampler">The process.</param>
/// <param name="safe">The actions at the root.</param>
/// <param name="discount">Below 1.</param>
/// <param name="valueAtTip">The value of a state, with what was last seen, where a run leaves the tree.</param>
/// <param name="random">Decides the draws.</param>
internal sealed class HistorySearch<TState>(
    IHiddenSampler<TState> sampler, List<int> safe, double discount, Func<TState, ulong, double> valueAtTip, SeededRandom random)
{
    private const double LogOfTwo = 0.693;

    // However badly it began, an action gets the root of its node's visits over this.
    private const int LeastShare = 8;

    private readonly Node _root = new() { Branches = safe.ConvertAll(action => new Branch(action)) };
    private readonly List<(Branch Branch, double Reward, Node Child)> _path = [];
    private (double Least, double Most) _rewards = (double.PositiveInfinity, double.NegativeInfinity);
    private Moments _tips;

    public long Bytes { get; private set; }

    /// <summary>The action that was tried most, which is the one whose value is surest; null if none is safe.</summary>
    public (int? Action, double Value) Best =>
        _root.Branches!.OrderByDescending(branch => (branch.Rewards.Count, branch.Value(discount))).FirstOrDefault() is { } best
            ? (best.Action, best.Rewards.Count == 0 ? 0 : best.Value(discount))
            : (null, 0);

    /// <summary>Plays one run from a state, and adds a node where it leaves the tree, if it may.</summary>
    public void Simulate(TState state, bool mayGrow)
    {
        var (node, sight) = (_root, 0UL);
        _path.Clear();
        while (true)
        {
            if (node.Branches is null && mayGrow && node.Tips.Count > 0 && sampler.AvailableIn(state) is [_, ..] available)
            {
                node.Branches = available.ConvertAll(action => new Branch(action));
                Bytes += 96L * available.Count;
            }

            if (Step(node, state) is not var (branch, step))
                break;
            var child = (branch.Children ??= []).GetValueOrDefault(step.Sight) ?? new Node();
            Bytes += mayGrow && branch.Children.TryAdd(step.Sight, child) ? 200 : 0;
            _path.Add((branch, step.Reward, child));
            _rewards = (Math.Min(_rewards.Least, step.Reward), Math.Max(_rewards.Most, step.Reward));
            (node, state, sight) = (child, step.State, step.Sight);
        }

        var value = valueAtTip(state, sight);
        node.Tips.Add(value);
        _tips.Add(value);
        BackUp();
    }

    private (Branch, HiddenStep<TState>)? Step(Node node, TState state)
    {
        while (node.Branches is [_, ..] branches)
        {
            var branch = Choose(node, branches);
            if (sampler.Sample(state, branch.Action, random) is { } step)
                return (branch, step);
            if (sampler.AvailableIn(state).Count == 0)
                break;
            branches.Remove(branch);
        }

        return null;
    }

    /// <summary>By an upper confidence bound in Bernstein's form, which soon gives up an action that is surely bad.</summary>
    private Branch Choose(Node node, List<Branch> branches)
    {
        if (branches.Find(branch => branch.Rewards.Count == 0) is { } untried)
            return untried;
        var (best, most, log) = (branches[0], double.NegativeInfinity, Bits.Length((ulong)node.Visits) * LogOfTwo);
        foreach (var branch in branches)
        {
            if (LeastShare * branch.Rewards.Count * branch.Rewards.Count <= node.Visits)
                return branch;
            var doubt = log / branch.Rewards.Count;
            var bound = branch.Value(discount) + Math.Sqrt((branch.Rewards.Variance + _tips.Variance) * doubt)
                + ((_rewards.Most - _rewards.Least) * doubt);
            (best, most) = bound > most ? (branch, bound) : (best, most);
        }

        return best;
    }

    private void BackUp()
    {
        _root.Visits++;
        for (var depth = _path.Count - 1; depth >= 0; depth--)
        {
            var (branch, reward, child) = _path[depth];
            child.Visits++;
            var total = child.Visits * child.Value(discount);
            (branch.Later, child.Counted) = (branch.Later + total - child.Counted, total);
            branch.Rewards.Add(reward);
        }
    }

    private struct Moments
    {
        private double _squares;

        public long Count { get; private set; }

        public double Mean { get; private set; }

        public readonly double Variance => Count == 0 ? 0 : _squares / Count;

        public void Add(double value)
        {
            var surprise = value - Mean;
            Mean += surprise / ++Count;
            _squares += surprise * (value - Mean);
        }
    }

    private sealed class Node
    {
        /// <summary>The values of the runs that stopped here: at a tip, or at their end.</summary>
        public Moments Tips;

        /// <summary>Null while it is a tip.</summary>
        public List<Branch>? Branches { get; set; }

        public long Visits { get; set; }

        /// <summary>Its value times its visits, as its parent last counted it.</summary>
        public double Counted { get; set; }

        /// <summary>The runs that went on count with the best action, once all have been tried.</summary>
        public double Value(double discount)
        {
            var (runs, best) = (0L, double.NegativeInfinity);
            foreach (var branch in Branches ?? [])
            {
                if (branch.Rewards.Count == 0)
                    return Tips.Mean;
                (runs, best) = (runs + branch.Rewards.Count, Math.Max(best, branch.Value(discount)));
            }

            return runs == 0 ? Tips.Mean : ((runs * best) + (Tips.Count * Tips.Mean)) / (runs + Tips.Count);
        }
    }

    private sealed class Branch(int action)
    {
        public Moments Rewards;

        public int Action => action;

        public Dictionary<ulong, Node>? Children { get; set; }

        /// <summary>The sum of its children's values, each times its visits.</summary>
        public double Later { get; set; }

        public double Value(double discount) => Rewards.Mean + (discount * Later / Rewards.Count);
    }
}
