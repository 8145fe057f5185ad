using System.Runtime.CompilerServices;
using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>Walks each lane through its own tree of chance outcomes, splitting only on draws that still matter to that lane.</summary>
/// <remarks>A finished walk leaves every draw unknown again. For one thread at a time.</remarks>
internal sealed class ChanceWalk(StepCircuit circuit, Machine machine)
{
    private readonly Buffer<Fork>?[] _forks = new Buffer<Fork>?[Lanes.Count];
    private readonly Buffer<DrawValue>?[] _trails = new Buffer<DrawValue>?[Lanes.Count];
    private readonly Buffer<DrawCase> _cases = new();
    private readonly Buffer<int> _relevant = new();
    private readonly Buffer<Lanes> _matters = new();
    private readonly int[] _lanes = new int[Lanes.Count];

    /// <summary>The draws that a lane has drawn so far.</summary>
    public DrawValue[] DrawnIn(int lane) => _trails[lane]?.ToArray() ?? [];

    /// <summary>Notes the cases of the first draw that matters to each of these lanes, and returns the lanes that have one.</summary>
    [MethodImpl(Hot.Path)]
    public Lanes Split(OutcomeCircuit outcome, Lanes lanes, double[] probabilities)
    {
        var outputs = circuit.Routines.Own[outcome.Routine].Outputs;
        var left = lanes;
        foreach (var read in outcome.Reads)
        {
            if (left.IsEmpty)
                break;
            _matters.Clear();
            var matters = _matters.Extend(read.Values.Length);
            var any = default(Lanes);
            for (var i = 0; i < matters.Length; i++)
                any |= matters[i] = machine.Read(outputs[read.FirstOutput + i]) & left;
            if (any.IsEmpty)
                continue;
            left &= ~any;
            foreach (var lane in any.List(_lanes))
            {
                _relevant.Clear();
                for (var i = 0; i < matters.Length; i++)
                {
                    if (matters[i].Has(lane))
                        _relevant.Add(read.Values[i]);
                }

                _cases.Clear();
                DrawCase.Split(circuit.Step.Draws[read.Draw], _relevant.Span, _cases);
                var (forks, depth) = (_forks[lane] ??= new(), (_trails[lane] ??= new()).Count);
                for (var i = _cases.Count - 1; i >= 0; i--)
                    forks.Add(new Fork(depth, new DrawValue(read.Draw, _cases[i].Value), probabilities[lane] * _cases[i].Probability));
            }
        }

        return lanes & ~left;
    }

    /// <summary>Moves each lane on to its next case, with that case's probability, and returns the lanes that had one.</summary>
    [MethodImpl(Hot.Path)]
    public Lanes Advance(Lanes lanes, double[] probabilities)
    {
        var going = default(Lanes);
        foreach (var lane in lanes.List(_lanes))
        {
            if (_forks[lane] is not { } forks)
                continue;
            var trail = _trails[lane]!;
            var depth = forks.Count > 0 ? forks[forks.Count - 1].Depth : 0;
            for (; trail.Count > depth; trail.Truncate(trail.Count - 1))
            {
                var undone = trail[trail.Count - 1];
                machine.Input(circuit.DrawInputs[undone.Draw]).Clear(lane);
                if (circuit.InputOf(undone) is { } cleared)
                    machine.Input(cleared).Clear(lane);
            }

            if (forks.Count == 0)
                continue;
            var (_, drew, probability) = forks[forks.Count - 1];
            forks.Truncate(forks.Count - 1);
            trail.Add(drew);
            machine.Input(circuit.DrawInputs[drew.Draw]).Set(lane);
            if (circuit.InputOf(drew) is { } input)
                machine.Input(input).Set(lane);
            probabilities[lane] = probability;
            going.Set(lane);
        }

        return going;
    }

    private readonly record struct Fork(int Depth, DrawValue DrawValue, double Probability);
}
