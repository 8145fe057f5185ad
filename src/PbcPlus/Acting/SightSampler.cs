using PbcPlus.Engine.Transitions;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Mdp;

namespace PbcPlus.Acting;

/// <summary>Draws steps between wide keys, each with a hash of what is seen after it. For one thread at a time.</summary>
internal sealed class SightSampler(LawWorld world, CompileOptions options) : IHiddenSampler<ulong[]>
{
    private readonly SuccessorFinder _finder = world.Sensors.NewFinder(world.Observing.StartWork(options, CancellationToken.None));
    private readonly int[] _seen = Array.ConvertAll(world.Seen, world.Observing.Description.PositionOf);

    public List<int> AvailableIn(ulong[] state) => _finder.Available(state, world.Actions.Length);

    public HiddenStep<ulong[]>? Sample(ulong[] state, int action, SeededRandom random)
    {
        if (_finder.Sample(state, action, random) is not { } next)
            return null;
        var (sight, values) = (0UL, default(int[]));
        foreach (var fluent in _seen)
        {
            var value = world.Sensors.Wide.FieldOf(fluent)?.Read(next.Key)
                ?? (values ??= world.Observing.States.ValuesOf(next.Key))[fluent];
            sight = Bits.Mix(sight, (ulong)value + 1);
        }

        return new(next.Key, sight, next.Reward);
    }
}
