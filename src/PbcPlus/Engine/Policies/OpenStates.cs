using PbcPlus.Engine.States;
using PbcPlus.Engine.Worlds;
using PbcPlus.Language.Formulas;

namespace PbcPlus.Engine.Policies;

/// <summary>Groups a table's states by their regular fluents, for a domain whose keys also hold derived ones. Immutable.</summary>
internal sealed class OpenStates
{
    private readonly StateTable _groups;
    private readonly List<int> _firstOfGroup = [];
    private readonly int[] _nextInGroup;

    private OpenStates(IStateList states, ulong[] derivedBits)
    {
        (States, DerivedBits, _groups, _nextInGroup) = (states, derivedBits, new StateTable(states.Words), new int[states.Count]);
        var regular = new ulong[states.Words];
        for (var state = 0; state < states.Count; state++)
        {
            states[state].CopyTo(regular);
            for (var word = 0; word < regular.Length; word++)
                regular[word] &= ~derivedBits[word];
            var group = _groups.Add(regular);
            if (group == _firstOfGroup.Count)
                _firstOfGroup.Add(StateTable.Missing);
            (_nextInGroup[state], _firstOfGroup[group]) = (_firstOfGroup[group], state);
        }
    }

    public IStateList States { get; }

    public ulong[] DerivedBits { get; }

    /// <summary>Null if the keys hold no derived fluent.</summary>
    public static OpenStates? Of(World world, IStateList states)
    {
        var derived = Array.FindAll(
            world.Layout.Fields, field => world.Description.Fluents[field.Fluent].Kind != ConstantKinds.Regular);
        var bits = new ulong[states.Words];
        foreach (var field in derived)
            bits[field.Word] |= field.Mask;
        return derived.Length == 0 ? null : new OpenStates(states, bits);
    }

    /// <summary>The first state with these regular fluents, or <see cref="StateTable.Missing"/>. The derived bits must be 0.</summary>
    public int First(ulong[] regular) => _groups.Find(regular) is >= 0 and var group ? _firstOfGroup[group] : StateTable.Missing;

    public int Next(int state) => _nextInGroup[state];
}
