using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>An action for each state, in one or two bytes where the actions are few enough.</summary>
internal sealed class ActionTable
{
    private readonly byte[]? _bytes;
    private readonly ushort[]? _shorts;
    private readonly int[]? _wide;

    public ActionTable(int stateCount, int actionCount)
    {
        var width = BytesPerState(actionCount);
        _bytes = width == sizeof(byte) ? new byte[stateCount] : null;
        _shorts = width == sizeof(ushort) ? new ushort[stateCount] : null;
        _wide = width == sizeof(int) ? new int[stateCount] : null;
    }

    public int this[int state]
    {
        get => _bytes is not null ? _bytes[state] + Bellman.NoAction : _shorts is null ? _wide![state] : _shorts[state] + Bellman.NoAction;
        set => Set(state, [value]);
    }

    public static int BytesPerState(int actionCount) =>
        actionCount <= byte.MaxValue ? sizeof(byte) : actionCount <= ushort.MaxValue ? sizeof(ushort) : sizeof(int);

    [MethodImpl(Hot.Path)]
    public void Set(int firstState, ReadOnlySpan<int> actions)
    {
        if (_bytes is not null)
        {
            var bytes = _bytes.AsSpan(firstState, actions.Length);
            for (var i = 0; i < bytes.Length; i++)
                bytes[i] = (byte)(actions[i] - Bellman.NoAction);
        }
        else if (_shorts is not null)
        {
            var shorts = _shorts.AsSpan(firstState, actions.Length);
            for (var i = 0; i < shorts.Length; i++)
                shorts[i] = (ushort)(actions[i] - Bellman.NoAction);
        }
        else
        {
            actions.CopyTo(_wide.AsSpan(firstState));
        }
    }
}
