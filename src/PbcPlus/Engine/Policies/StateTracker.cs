using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Policies;

/// <summary>A key that is changed a fluent at a time, and looked up among a policy's states with no allocation. For one thread.</summary>
internal sealed class StateTracker
{
    private readonly ulong[] _key;
    private readonly IStateLookup _lookup;
    private readonly bool _merges;
    private readonly KeyLayout _layout;
    private readonly Constant[] _fluents;
    private readonly ulong[] _whole;
    private readonly IStateSet _states;
    private readonly IStateList _listed;

    // Null where the regular fluents alone identify a state.
    private readonly OpenChoice? _open;

    // The regular fluents that have no value yet, by position; null once there is none.
    private List<int>? _unset;

    /// <param name="policy">The policy.</param>
    /// <param name="assumed">
    /// The first values of regular fluents by position, or null for one that must be set. Of those left out, a Boolean one is false
    /// and any other must be set.
    /// </param>
    public StateTracker(PolicyTables policy, Dictionary<int, int?>? assumed = null)
    {
        assumed ??= [];
        (_layout, _fluents, _states) = (policy.World.Layout, policy.World.Description.Fluents, policy.World.States);
        (_key, _whole) = (new ulong[policy.States.Words], new ulong[policy.States.Words]);
        (_lookup, _merges, _listed) = (policy.Map.NewLookup(), policy.Map.Merges, policy.States);
        _open = policy.OpenStates is { } open ? new OpenChoice(open) : null;
        foreach (var field in _layout.Fields.Where(field => _fluents[field.Fluent].Kind == ConstantKinds.Regular))
        {
            if (assumed.GetValueOrDefault(field.Fluent, _fluents[field.Fluent].IsBoolean ? Constant.False : null) is { } value)
                field.Write(_key, value);
            else
                (_unset ??= []).Add(field.Fluent);
        }
    }

    /// <summary>Gives the fluent at a position a value. False if it follows from the others, and so cannot be set.</summary>
    public bool TrySet(int position, int value)
    {
        if (_layout.FieldOf(position) is not { } field)
            return false;
        if (_fluents[position].Kind != ConstantKinds.Regular)
        {
            _open!.Give(field, value);
            return true;
        }

        if (_open is not null && field.Read(_key) != value)
            _open.ForgetTaken();
        field.Write(_key, value);
        if (_unset is not null && _unset.Remove(position) && _unset.Count == 0)
            _unset = null;
        return true;
    }

    public void Set(ulong[] key)
    {
        for (var word = 0; word < key.Length; word++)
            _key[word] = key[word];
        _unset = null;
        _open?.TakeFrom(_key);
    }

    /// <summary>The policy's number for the state, or <see cref="StateTable.Missing"/>.</summary>
    /// <exception cref="InvalidOperationException">A fluent has no value yet.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find() => _unset is not null ? throw NeverSet()
        : _open is null ? _lookup.Find(_key)
        : _merges ? FindWhole(_open)
        : _open.Find(_key);

    /// <summary>What the policy's choice for the state that was last found means in the real one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RealChoice(int choice) => _merges ? _lookup.RealAction(choice) : choice;

    /// <summary>The whole key of the state that was last found, given its number. It is lent.</summary>
    public ulong[] KeyOf(int state)
    {
        if (_open is not null && !_merges)
            _listed[state].CopyTo(_whole);
        return _open is null ? _key : _whole;
    }

    /// <summary>The values that were set, by position.</summary>
    public SortedDictionary<int, int> Values()
    {
        var values = new SortedDictionary<int, int>();
        foreach (var field in _layout.Fields)
        {
            if ((_fluents[field.Fluent].Kind == ConstantKinds.Regular ? field.Read(_key) : _open!.ValueGiven(field)) is { } value)
                values[field.Fluent] = value;
        }

        return values;
    }

    /// <summary>A merged state is found by a whole key, so the solver must supply any open derived fluent that was not given.</summary>
    private int FindWhole(OpenChoice open)
    {
        if (!open.TryJoin(_key, _whole))
        {
            if (_states.Complete(Values()) is not [var only])
                return StateTable.Missing;
            only.CopyTo(_whole, 0);
        }

        return _lookup.Find(_whole);
    }

    private InvalidOperationException NeverSet() => new($"Say which value {_fluents[_unset![0]]} has: it was never set.");
}
