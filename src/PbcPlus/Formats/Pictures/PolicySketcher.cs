using PbcPlus.Engine.Compiling;
using PbcPlus.Engine.Policies;
using PbcPlus.Engine.States;
using PbcPlus.Mdp;

namespace PbcPlus.Formats.Pictures;

/// <summary>Draws a goal policy from the laws, as the small MDP of its own decisions.</summary>
internal static class PolicySketcher
{
    public static Sketch Draw(GoalTables policy, ulong[] from, PictureOptions options)
    {
        var start = policy.NumberOf(from);
        var (numbers, order, arcs) = (new Dictionary<int, int> { [start] = 0 }, new List<int> { start }, new List<Arc>());
        var (finder, keys, actions) = (policy.NewFinder(), new List<ulong[]> { from }, new List<WeightedAction[]>());
        for (var next = 0; next < order.Count; next++)
        {
            actions.Add(order[next] == StateTable.Missing ? [] : policy.ActionsIn(keys[next]));
            foreach (var outcome in actions[next].SelectMany(each => finder.Find(keys[next], each.Action, 1)))
            {
                var state = policy.Find(outcome.Key);
                if (state == StateTable.Missing || !numbers.TryGetValue(state, out var number))
                {
                    number = numbers[state] = order.Count;
                    order.Add(state);
                    keys.Add(outcome.Key);
                }

                var position = Array.FindIndex(actions[next], each => each.Action == outcome.Action);
                arcs.Add(new Arc(next, position, new MdpTransition(number, Math.Min(1, outcome.Probability), outcome.Reward)));
            }
        }

        // In that MDP, an action's number is its position among those of its state.
        var builder = new MdpBuilder(order.Count, Math.Max(1, actions.Max(chosen => chosen.Length)));
        arcs.ForEach(arc => builder.Add(arc.State, arc.Action, arc.Outcome.Successor, arc.Outcome.Probability, arc.Outcome.Reward));
        var states = new Buffer<ulong>();
        keys.ForEach(key => states.AddRange(key));
        var model = new CompiledWorld(policy.World, new StateTable(policy.World.Layout, states), builder.Build(), new CompileReport())
        {
            Map = policy.Map,
        };
        return new Sketcher(model, options)
        {
            Policy = state => (
                [.. actions[state].Select((each, position) => each with { Action = position })],
                order[state] < 0 ? double.NaN : policy.Values[0][order[state]]),
            Chance = state => order[state] < 0 ? double.NaN : policy.Probabilities[order[state]],
            ActionText = (state, position) => policy.World.ActionText(actions[state][position].Action),
        }.Draw(around: 0);
    }
}
