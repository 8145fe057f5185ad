using System.Runtime.CompilerServices;

namespace PbcPlus.Mdp;

/// <summary>An action for each state, in one or two bytes where the actions are few enough.</summary>
/// <remarks>A randomised policy has a mixture in some states instead. Threads may set different states at the same time.</remarks>
internal sealed class ActionTable
{
    /// <summary>What a state reads as if it has a mixture, which <see cref="MixtureAt"/> gives.</summary>
    public const int Mixed = Bellman.NoAction - 1;

    private readonly int _stateCount;
    private readonly byte[]? _bytes;
    private readonly ushort[]? _shorts;
    private readonly int[]? _wide;
    private WeightedAction[]?[]? _mixtures;

    public ActionTable(int stateCount, int actionCount)
    {
        var width = BytesPerState(actionCount);
        _stateCount = stateCount;
        _bytes = width == sizeof(byte) ? new byte[stateCount] : null;
        _shorts = width == sizeof(ushort) ? new ushort[stateCount] : null;
        _wide = width == sizeof(int) ? new int[stateCount] : null;
    }

    /// <summary>Whether some state was given a mixture.</summary>
    public bool HasMixtures => _mixtures is not null;

    /// <summary>The state's action, or <see cref="Bellman.NoAction"/>, or <see cref="Mixed"/>.</summary>
    /// <remarks>A narrow entry holds the action plus 1, and <see cref="Mixed"/> wraps round to the largest entry.</remarks>
    public int this[int state]
    {
        get => _bytes is not null ? (byte)(_bytes[state] + 1) + Mixed
            : _shorts is not null ? (ushort)(_shorts[state] + 1) + Mixed
            : _wide![state];
        set => Set(state, [value]);
    }

    public static int BytesPerState(int actionCount) =>
        actionCount < byte.MaxValue ? sizeof(byte) : actionCount < ushort.MaxValue ? sizeof(ushort) : sizeof(int);

    /// <summary>What a table needs to keep a mixture: an array's head, and its entries.</summary>
    public static int BytesOf(WeightedAction[] mixture) => mixture.Length < 2 ? 0 : 24 + (16 * mixture.Length);

    /// <summary>The state's actions with their probabilities; null unless it is <see cref="Mixed"/>. Do not change it.</summary>
    public WeightedAction[]? MixtureAt(int state) => _mixtures is not null && this[state] == Mixed ? _mixtures[state] : null;

    /// <summary>What is done in a state as a distribution, whether or not it is mixed. It is empty if there is no action.</summary>
    public WeightedAction[] DistributionAt(int state) => MixtureAt(state) ?? (this[state] is >= 0 and var action ? [new(action, 1)] : []);

    /// <summary>Gives a state distinct actions with positive probabilities that sum to 1. A single one is no mixture.</summary>
    /// <remarks>It keeps the array, which several states and steps may share.</remarks>
    public void SetMixture(int state, WeightedAction[] mixture)
    {
        this[state] = mixture.Length switch { 0 => Bellman.NoAction, 1 => mixture[0].Action, _ => Mixed };
        if (mixture.Length < 2)
            return;
        if (_mixtures is null)
            Interlocked.CompareExchange(ref _mixtures, new WeightedAction[_stateCount][], null);
        _mixtures[state] = mixture;
    }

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
