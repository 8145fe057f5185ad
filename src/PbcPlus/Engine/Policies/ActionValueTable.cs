using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Transitions;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>One of the world's actions with its Q-value.</summary>
internal readonly record struct ValuedAction(int Action, double Value);

/// <summary>The Q-values of any policy, a real state at a time, with no allocation in steady use. Threads may share it.</summary>
/// <remarks>They come from the stored transitions if there are any, and otherwise from a look one step ahead by the laws.</remarks>
internal sealed class ActionValueTable(PolicyTables policy)
{
    private readonly ConcurrentQueue<Lookahead> _idle = new();

    private ActionValueMemo Memo => field ??= new((double)policy.States.Count * policy.Choices.Length, policy.World);

    /// <summary>The available actions that the policy has an estimate for, in rising order.</summary>
    /// <exception cref="ArgumentException">The policy does not know the state, or the step.</exception>
    public ValuedAction[] In(ulong[] key, int step)
    {
        var found = new Buffer<ValuedAction>();
        Compute(key, policy.NumberOf(key), policy.TableOf(step), found);
        return found.ToArray();
    }

    /// <summary>The same for a caller who will ask again, given the state's number and the step's table. It may lend the room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<ValuedAction> Remembered(ulong[] key, int state, int table, Buffer<ValuedAction> room)
    {
        if (Memo.TryFind(key, table, out var known))
            return known;
        Compute(key, state, table, room);
        Memo.TryAdd(key, table, room.Span);
        return room.Span;
    }

    /// <summary>Puts them in a buffer, in the place of what it held.</summary>
    public void Compute(ulong[] key, int state, int table, Buffer<ValuedAction> found)
    {
        found.Clear();
        if (policy.ActionValue is not { } stored)
        {
            var lookahead = _idle.TryDequeue(out var idle) ? idle : new(policy);
            lookahead.Compute(key, state, policy.ValuesAfter(table), found);
            _idle.Enqueue(lookahead);
            return;
        }

        for (var (action, count) = (0, policy.World.Actions.Length); action < count; action++)
        {
            if (stored(state, action, table) is { } value)
                found.Add(new(action, value));
        }
    }

    /// <summary>One thread's tools for looking ahead by the laws.</summary>
    private sealed class Lookahead
    {
        private readonly PolicyTables _policy;
        private readonly SuccessorFinder _finder;
        private readonly IStateLookup _lookup;
        private readonly Buffer<MdpTransition> _row = new();

        public Lookahead(PolicyTables policy)
        {
            (_policy, _finder, _lookup) = (policy, policy.NewFinder(), policy.Map.NewLookup());
            _finder.Lends = true;
        }

        public void Compute(ulong[] key, int state, ValueTable later, Buffer<ValuedAction> found)
        {
            var outcomes = _finder.Find(key, 0, _policy.World.Actions.Length);
            for (var at = 0; at < outcomes.Count;)
            {
                var (action, isKnown) = (outcomes[at].Action, true);
                for (_row.Clear(); at < outcomes.Count && outcomes[at].Action == action; at++)
                {
                    var next = outcomes[at];
                    var successor = next.Key == key ? state : _lookup.Find(next.Key);
                    isKnown &= successor != StateTable.Missing;
                    _row.Add(new(successor, next.Probability, next.Reward));
                }

                if (isKnown)
                    found.Add(new(action, _policy.RankedValue(state, _row.Span, later)));
            }
        }
    }
}
