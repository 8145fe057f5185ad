namespace PbcPlus.Core.Grounding;

/// <summary>Wraps a step that looks at whole sets of atoms while these still grow, and comes back to it when they have.</summary>
/// <remarks>
/// Each binding listens only to the keys that it looked up, so a long chain of recursive aggregates takes linear time.
/// The joins that hold such steps only find the atoms that can be derived. Their rules are written afterwards.
/// </remarks>
/// <param name="inner">The step.</param>
/// <param name="boundSlots">The slots that the steps before it fill.</param>
/// <param name="isTest">Whether there is no more to learn once it has matched.</param>
/// <param name="woken">Takes the bindings for which there are new atoms.</param>
/// <param name="work">The run.</param>
internal sealed class WaitingStep(Step inner, int[] boundSlots, bool isTest, Queue<Action> woken, Workspace work) : Step
{
    private readonly int[] _boundSlots = boundSlots;
    private readonly Queue<Action> _woken = woken;
    private readonly TupleTable _keys = new(boundSlots.Length);
    private readonly List<Binding> _bindings = [];
    private readonly int[] _key = new int[boundSlots.Length];
    private int[] _slots = [];

    /// <summary>Runs the join again from this step.</summary>
    public Action? Rerun { get; set; }

    public override bool First(int[] slots)
    {
        _slots = slots;
        for (var i = 0; i < _key.Length; i++)
            _key[i] = slots[_boundSlots[i]];
        var row = _keys.Add(_key);
        work.Budget.RequireRoom(row, "instances of one aggregate");
        if (row == _bindings.Count)
            _bindings.Add(new Binding(this, row));
        work.Listener = _bindings[row];
        var matched = inner.First(slots);
        work.Listener = null;
        _bindings[row].IsDone |= matched && isTest;
        return matched;
    }

    public override bool Next(int[] slots) => inner.Next(slots);

    private sealed class Binding(WaitingStep step, int keyRow) : IRowListener
    {
        private bool _isWoken;

        public bool IsDone { get; set; }

        public bool OnRow(int row)
        {
            if (!IsDone && !_isWoken)
                step._woken.Enqueue(Resume);
            _isWoken = true;
            return false;
        }

        private void Resume()
        {
            _isWoken = false;
            var values = step._keys[keyRow];
            for (var i = 0; i < values.Length; i++)
                step._slots[step._boundSlots[i]] = values[i];
            step.Rerun!();
        }
    }
}
