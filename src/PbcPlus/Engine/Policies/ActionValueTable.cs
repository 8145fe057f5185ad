using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using PbcPlus.Engine.States;
using PbcPlus.Engine.Transitions;
using PbcPlus.Engine.Worlds;
using PbcPlus.Mdp;

namespace PbcPlus.Engine.Policies;

/// <summary>The Q-values of any policy, a real state at a time, with no allocation in steady use. Threads may share it.</summary>
/// <remarks>
/// They come from the stored transitions if there are any, and otherwise from a look one step ahead by the laws. A row has the available
/// actions that the policy has an estimate for, in rising order. For one side of a game with secret moves, it has that side's moves
/// instead, each valued against the policy's mixture for the other side.
/// </remarks>
internal sealed class ActionValueTable(PolicyTables policy)
{
    private readonly ConcurrentQueue<RowMaker> _idle = new();

    private ActionValueMemo Memo => field ??= new((double)policy.States.Count * policy.Choices.Length, policy.World);

    /// <exception cref="ArgumentException">The policy does not know the state, or the step.</exception>
    public ValuedAction[] In(ulong[] key, int step, GameSide? side = null)
    {
        var row = new Buffer<ValuedAction>(capacity: 4);
        Compute(key, policy.NumberOf(key), policy.TableOf(step), side, row);
        return row.ToArray();
    }

    /// <summary>The same for a caller who will ask again, given the state's number and the step's table. It may lend the room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<ValuedAction> Remembered(ulong[] key, int state, int table, GameSide? side, Buffer<ValuedAction> room)
    {
        var question = (3 * table) + ((int?)side ?? 2);
        if (Memo.TryFind(key, question, out var known))
            return known;
        Compute(key, state, table, side, room);
        Memo.TryAdd(key, question, room.Span);
        return room.Span;
    }

    /// <summary>Works a row out, in the place of what a buffer held.</summary>
    public void Compute(ulong[] key, int state, int table, GameSide? side, Buffer<ValuedAction> row)
    {
        var maker = _idle.TryDequeue(out var idle) ? idle : new(policy);
        maker.Make(key, state, table, side, row);
        _idle.Enqueue(maker);
    }

    /// <summary>One thread's tools.</summary>
    private sealed class RowMaker(PolicyTables policy)
    {
        private readonly World _world = policy.World;
        private readonly IStateLookup _lookup = policy.Map.NewLookup();
        private readonly Buffer<MdpTransition> _outcomes = new();
        private SuccessorFinder? _finder;

        // By the number of a move: how likely the other side is to make it; and for our own, its entry and how much of that it has met.
        private double[]? _replies;
        private (ValuedAction Entry, double Met)[]? _moves;

        public void Make(ulong[] key, int state, int table, GameSide? side, Buffer<ValuedAction> row)
        {
            row.Clear();
            if (policy.ActionValue is not { } stored)
                LookAhead(key, state, policy.ValuesAfter(table), row);
            else
                Read(stored, state, table, row);
            var isWhole = MarkShares(key, state, policy.Choices[table], row.Span);
            if (side is { } own)
                KeepMovesOf(own, row);
            var minimises = side is null ? _world.IsOpponentsTurn(key) : side == GameSide.Opponent;
            if (isWhole)
                SoftChoice.Rank(row.Span, minimises ? Direction.Min : Direction.Max);
        }

        private void Read(Func<int, int, int, double?> stored, int state, int table, Buffer<ValuedAction> row)
        {
            for (var (action, count) = (0, _world.Actions.Length); action < count; action++)
            {
                if (stored(state, action, table) is { } value)
                    row.Add(new() { Action = action, Value = value });
            }
        }

        private void LookAhead(ulong[] key, int state, ValueTable later, Buffer<ValuedAction> row)
        {
            _finder ??= policy.NewFinder();
            _finder.Lends = true;
            var found = _finder.Find(key, 0, _world.Actions.Length);
            for (var at = 0; at < found.Count;)
            {
                var (action, isKnown) = (found[at].Action, true);
                for (_outcomes.Clear(); at < found.Count && found[at].Action == action; at++)
                {
                    var next = found[at];
                    var successor = next.Key == key ? state : _lookup.Find(next.Key);
                    isKnown &= successor != StateTable.Missing;
                    _outcomes.Add(new(successor, next.Probability, next.Reward));
                }

                if (isKnown)
                    row.Add(new() { Action = action, Value = policy.RankedValue(state, _outcomes.Span, later) });
            }
        }

        /// <summary>Gives the policy's own actions their shares. False if it has none, or one of them is not in the row.</summary>
        private bool MarkShares(ulong[] key, int state, ActionTable choices, Span<ValuedAction> row)
        {
            if (policy.Map.Merges)
                _lookup.Find(key);
            if (choices.MixtureAt(state) is not { } mixture)
                return choices[state] != Bellman.NoAction && Mark(choices[state], share: 1, row);
            var isWhole = true;
            foreach (var (choice, share) in mixture)
                isWhole &= Mark(choice, share, row);
            return isWhole;
        }

        private bool Mark(int choice, double share, Span<ValuedAction> row)
        {
            var action = policy.WorldAction(_lookup.RealAction(choice));
            foreach (ref var each in row)
            {
                if (each.Action != action)
                    continue;
                each.Share = share;
                return true;
            }

            return false;
        }

        /// <summary>Turns a row of pairs into one of a side's moves, by taking the expectation over the other side's.</summary>
        private void KeepMovesOf(GameSide side, Buffer<ValuedAction> row)
        {
            _replies ??= new double[_world.Actions.Length];
            _moves ??= new (ValuedAction, double)[_world.Actions.Length];
            Array.Clear(_replies, 0, _replies.Length);
            Array.Clear(_moves, 0, _moves.Length);
            foreach (var pair in row.Span)
                _replies[pair.Action - _world.MoveIn(pair.Action, side)] += pair.Share;
            foreach (var pair in row.Span)
            {
                var move = _world.MoveIn(pair.Action, side);
                var reply = _replies[pair.Action - move];
                _moves[move].Entry.Share += pair.Share;
                _moves[move].Entry.Value += reply > 0 ? reply * pair.Value : 0;
                _moves[move].Met += reply;
            }

            row.Clear();
            for (var move = 0; move < _moves.Length; move++)
            {
                if (RowRules.SumsToOne(_moves[move].Met))
                    row.Add(_moves[move].Entry with { Action = move });
            }
        }
    }
}
