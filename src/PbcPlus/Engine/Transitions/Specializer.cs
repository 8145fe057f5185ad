using PbcPlus.Engine.Circuits;
using PbcPlus.Engine.Propagation;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.Transitions;

/// <summary>Turns a step program into a <see cref="StepCircuit"/>.</summary>
/// <remarks>
/// An action that can tell only a few chance outcomes apart gets a circuit for each, with the draws folded in as constants.
/// Any other gets one circuit that takes the draws as inputs, and says in which lanes each still matters.
/// </remarks>
internal sealed class Specializer
{
    private readonly StepProgram _step;
    private readonly StepRules _rules;
    private readonly Budget _budget;
    private readonly Circuit _circuit;
    private readonly Propagator _signals;
    private readonly Relevance _relevance;
    private readonly int[] _drawInputs;
    private readonly Dictionary<int, DrawValue> _drawValueOfAtom = [];
    private readonly List<int[]> _outputs = [];
    private readonly Definition _definition = new();
    private int _precondition;
    private long _charged;

    private Specializer(StepProgram step, KeyLayout layout, Budget budget, int actionInputs)
    {
        (_step, _budget) = (step, budget);
        _rules = new StepRules(step, layout, budget.CancellationToken);
        _circuit = new Circuit(layout.Bits.Length + actionInputs, step.Draws.Sum(draw => 1 + draw.Values.Atoms.Length));
        _signals = new Propagator(_rules.Program, _rules.Strata, _circuit);
        for (var bit = 0; bit < layout.Bits.Length; bit++)
            _signals.Set(_rules.BitsBefore[bit], Signal.Exactly(Circuit.SteadyInput(bit)));
        for (var action = 0; action < actionInputs; action++)
            SetAction(action, Circuit.SteadyInput(layout.Bits.Length + action));

        _drawInputs = new int[step.Draws.Length];
        for (int draw = 0, input = 0; draw < _drawInputs.Length; draw++)
        {
            var values = step.Draws[draw].Values;
            _drawInputs[draw] = _circuit.ChangingInput(input);
            input += 1 + values.Atoms.Length;
            for (var i = 0; i < values.Atoms.Length; i++)
                _drawValueOfAtom[values.Atoms[i].Id] = new DrawValue(draw, i + values.FirstValue);
            Release(draw);
        }

        _relevance = new Relevance(_rules.Program, _rules.Strata, _circuit, _signals, _drawValueOfAtom.Keys,
            [.. _rules.Results, .. _rules.OpenAtoms]);
    }

    /// <summary>A circuit for many states at once, one action after another.</summary>
    public static StepCircuit ForEachAction(StepProgram step, KeyLayout layout, Budget budget)
    {
        var specializer = new Specializer(step, layout, budget, actionInputs: 0);
        return specializer.Finish(layout, Array.ConvertAll(step.Actions, done =>
        {
            Array.ForEach(done, atom => specializer.SetAction(atom, Wire.True));
            var circuits = specializer.Plan();
            Array.ForEach(done, atom => specializer.SetAction(atom, Wire.False));
            return circuits;
        }));
    }

    /// <summary>A circuit for many actions at once.</summary>
    public static StepCircuit ForAnyAction(StepProgram step, KeyLayout layout, Budget budget)
    {
        var specializer = new Specializer(step, layout, budget, step.ActionAtoms.Length);
        return specializer.Finish(layout, [specializer.Plan()]);
    }

    private StepCircuit Finish(KeyLayout layout, OutcomeCircuit[][] circuits)
    {
        var routines = RoutineWriter.Write(_circuit, _outputs, _budget.CancellationToken);
        _budget.AddBytes(-_charged);
        return new StepCircuit(_step, layout, routines, circuits, _drawInputs);
    }

    private void SetAction(int position, int wire) => _signals.Set(_rules.InputFor(_step.ActionAtoms[position]), Signal.Exactly(wire));

    /// <summary>Makes a draw an input again: a value is sure once it has come up, and possible while the draw is unknown.</summary>
    private void Release(int index)
    {
        var (draw, known) = (_step.Draws[index], _drawInputs[index]);
        for (var i = 0; i < draw.Values.Atoms.Length; i++)
        {
            var cameUp = known + (2 * (1 + i));
            _signals.Set(draw.Values.Atoms[i].Id, draw.Probabilities[i + draw.Values.FirstValue] == 0
                ? Signal.Exactly(Wire.False)
                : new Signal(cameUp, _circuit.Or(cameUp, Wire.Not(known))));
        }
    }

    private void Fix(DrawValue drew)
    {
        var values = _step.Draws[drew.Draw].Values;
        for (var i = 0; i < values.Atoms.Length; i++)
            _signals.Set(values.Atoms[i].Id, Signal.Exactly(Wire.Of(i + values.FirstValue == drew.Value)));
    }

    /// <summary>The circuits of the action that is set now: one for each chance outcome, or one that takes the draws as inputs.</summary>
    /// <remarks>
    /// Which draws matter is first estimated without adding a gate. Only if that leaves too many outcomes are the exact gates built,
    /// since folding often shows that fewer matter. The draws are unknown again afterwards, ready for the next action.
    /// </remarks>
    private OutcomeCircuit[] Plan()
    {
        _budget.CancellationToken.ThrowIfCancellationRequested();
        _budget.AddBytes(_circuit.Bytes - _charged);
        _charged = _circuit.Bytes;
        _signals.Propagate();
        var unavailable = _signals[_rules.Unavailable].Lower;
        _outputs.Add([_circuit.IsChanging(unavailable >> 1) ? Wire.False : unavailable]);
        _precondition = _outputs.Count - 1;
        var reads = ByDraw(_relevance.Estimate());
        var outcomes = FewOutcomes(reads);
        if (outcomes is null)
        {
            reads = ByDraw(_relevance.Build());
            outcomes = FewOutcomes(reads);
        }

        if (outcomes is null)
            return [Capture([], 1, reads)];

        var circuits = outcomes.ConvertAll(outcome =>
        {
            Array.ForEach(outcome.Drawn, Fix);
            _signals.Propagate();
            return Capture(outcome.Drawn, outcome.Probability, []);
        });
        foreach (var read in reads)
            Release(read.Draw);
        return [.. circuits];
    }

    private List<DrawWires> ByDraw(Dictionary<int, int> wireOfAtom)
    {
        var (reads, order) = (new List<DrawWires>(), new List<int>(wireOfAtom.Keys));
        order.Sort((x, y) => Rank(_drawValueOfAtom[x]).CompareTo(Rank(_drawValueOfAtom[y])));
        foreach (var atom in order)
        {
            var (draw, value) = _drawValueOfAtom[atom];
            if (reads.Count == 0 || reads[^1].Draw != draw)
                reads.Add(new(draw, [], []));
            reads[^1].Values.Add(value);
            reads[^1].Wires.Add(wireOfAtom[atom]);
        }

        return reads;

        static long Rank(DrawValue drew) => ((long)drew.Draw << 32) + drew.Value;
    }

    /// <summary>The chance outcomes that these reads can tell apart, or null if they are too many for a circuit each.</summary>
    private List<FixedOutcome>? FewOutcomes(List<DrawWires> reads)
    {
        List<FixedOutcome> outcomes = [new([], 1)];
        foreach (var read in reads)
        {
            var cases = new Buffer<DrawCase>();
            DrawCase.Split(_step.Draws[read.Draw], read.Values.ToArray(), cases);
            if (outcomes.Count * cases.Count > _budget.Options.MostFixedOutcomes)
                return null;
            outcomes = [.. outcomes.SelectMany(outcome => Array.ConvertAll(cases.ToArray(), next =>
                new FixedOutcome([.. outcome.Drawn, new(read.Draw, next.Value)], outcome.Probability * next.Probability)))];
        }

        return outcomes;
    }

    /// <summary>
    /// Records the present signals as the outputs of a new routine, in the order that <see cref="OutcomeCircuit"/> gives.
    /// </summary>
    /// <remarks>
    /// Signals change with the next action, but their gates stay. Lower bounds suffice for the results, because they are read only in
    /// lanes where nothing is undecided. Rewards on one wire are added up here, so that each wire is read once.
    /// </remarks>
    private OutcomeCircuit Capture(DrawValue[] drawn, double probability, List<DrawWires> reads)
    {
        var openAtoms = Array.ConvertAll(_rules.OpenAtoms, atom => new OpenAtom(atom, _circuit.Undecided(_signals[atom])))
            .Concat(_step.Weights.Select(weight => new OpenAtom(weight.Atom.Id, _signals[weight.Atom.Id].Upper)))
            .Where(open => open.Wire != Wire.False).ToArray();
        var openWires = Array.ConvertAll(openAtoms, open => open.Wire);
        var undecided = new List<int>(openWires);
        foreach (var atom in _rules.Results)
        {
            if (!_signals[atom].IsExact)
                undecided.Add(_circuit.Undecided(_signals[atom]));
        }

        var (unavailable, broken, noValue) = (_signals[_rules.Unavailable].Lower, _signals[_rules.Broken].Lower, _signals[_rules.NoValue]);
        var bits = Array.ConvertAll(_rules.BitsAfter, atom => _signals[atom].Lower);
        var outputs = new List<int>(new int[OutcomeCircuit.FirstBit])
        {
            [OutcomeCircuit.Unavailable] = unavailable,
            [OutcomeCircuit.Failed] = _circuit.Or(unavailable, broken, noValue.Lower, _signals[_rules.TwoValues].Lower),
            [OutcomeCircuit.Forbidden] = _circuit.Or(unavailable, _circuit.And(broken, Wire.Not(noValue.Upper))),
            [OutcomeCircuit.Undecided] = _circuit.Or([.. undecided]),
            [OutcomeCircuit.NotAState] = _signals[_rules.NotAState].Lower,
            [OutcomeCircuit.Changed] = Changed(bits),
        };
        outputs.AddRange(bits);

        var rewards = _step.Rewards.ToLookup(reward => _signals[reward.Atom.Id].Lower);
        var varying = rewards.Where(same => same.Key is not (Wire.False or Wire.True)).ToArray();
        outputs.AddRange(Array.ConvertAll(varying, same => same.Key));
        outputs.AddRange(openWires);
        var drawReads = new List<DrawRead>();
        foreach (var read in reads)
        {
            drawReads.Add(new DrawRead(read.Draw, [.. read.Values], outputs.Count));
            outputs.AddRange(read.Wires);
        }

        _outputs.Add([.. outputs]);
        return new OutcomeCircuit
        {
            Routine = _outputs.Count - 1,
            Precondition = _precondition,
            Drawn = drawn,
            Probability = probability,
            BaseReward = AtomAmount.Total(rewards[Wire.True]),
            FirstReward = OutcomeCircuit.FirstBit + bits.Length,
            Rewards = Array.ConvertAll(varying, AtomAmount.Total),
            OpenAtoms = Array.ConvertAll(openAtoms, open => open.Atom),
            Reads = [.. drawReads],
        };
    }

    /// <summary>The lanes where some bit of the successor differs from that of the state.</summary>
    private int Changed(int[] bits)
    {
        _definition.StartSum();
        for (var bit = 0; bit < bits.Length; bit++)
        {
            _definition.AddTerm(bits[bit], Wire.Not(Circuit.SteadyInput(bit)));
            _definition.AddTerm(Wire.Not(bits[bit]), Circuit.SteadyInput(bit));
        }

        _definition.EndSum();
        return _circuit.Add(_definition);
    }

    /// <summary>The values of a draw that are read, in rising order, and for each the wire that says in which lanes.</summary>
    private sealed record DrawWires(int Draw, List<int> Values, List<int> Wires);

    private sealed record FixedOutcome(DrawValue[] Drawn, double Probability);

    private sealed record OpenAtom(int Atom, int Wire);
}
