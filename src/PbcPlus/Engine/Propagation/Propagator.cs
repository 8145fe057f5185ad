using System.Runtime.CompilerServices;
using PbcPlus.Engine.Circuits;
using static PbcPlus.Engine.Propagation.NormalProgram;

namespace PbcPlus.Engine.Propagation;

/// <summary>Builds the gates that bound each atom of a normal program, given signals for its inputs.</summary>
/// <remarks>Constant inputs fold away, which specialises the program. After a change only what lies downstream is rebuilt.</remarks>
internal sealed class Propagator
{
    private const int NoLoop = -1;

    private readonly NormalProgram _program;
    private readonly Strata _strata;
    private readonly Circuit _circuit;
    private readonly Signal[] _signals;
    private readonly bool[] _isStale;
    private readonly int[] _variableOf;
    private readonly Definition _definition = new();
    private readonly Buffer<int> _loop = new();
    private readonly Buffer<int> _wires = new();

    public Propagator(NormalProgram program, Strata strata, Circuit circuit)
    {
        (_program, _strata, _circuit) = (program, strata, circuit);
        _signals = new Signal[program.AtomCount];
        _signals[program.Unknown] = Signal.Unknown;
        _isStale = Array.ConvertAll(strata.All, stratum => program.BodiesOf(stratum.Atoms[0]).Count > 0);
        _variableOf = new int[program.AtomCount];
        foreach (var stratum in strata.All)
        {
            for (var i = 0; i < stratum.Atoms.Length; i++)
                _variableOf[stratum.Atoms[i]] = i;
        }
    }

    public Signal this[int atom] => _signals[atom];

    public Signal OfLiteral(int literal) => IsNegative(literal) ? _signals[AtomOf(literal)].Negated : _signals[AtomOf(literal)];

    /// <summary>Gives a signal to an atom that has no rules. Call <see cref="Propagate"/> before reading any other.</summary>
    public void Set(int atom, Signal signal)
    {
        if (_signals[atom] == signal)
            return;
        _signals[atom] = signal;
        var readers = _strata.ReadersOf(atom);
        for (var i = 0; i < readers.Count; i++)
            _isStale[_strata.StratumOf(readers[i])] = true;
    }

    public void Propagate()
    {
        for (var index = Array.IndexOf(_isStale, true); index >= 0; index = Array.IndexOf(_isStale, true, index))
        {
            var stratum = _strata.All[index];
            if (stratum.IsRecursive)
                BuildLoop(stratum, index);
            else
                BuildGate(stratum.Atoms[0]);
            _isStale[index] = false;
        }
    }

    private void BuildGate(int atom)
    {
        var isExact = Define(atom, upper: false, NoLoop, 0);
        var lower = _circuit.Add(_definition);
        if (!isExact)
            Define(atom, upper: true, NoLoop, 0);
        Set(atom, new Signal(lower, isExact ? lower : _circuit.Add(_definition)));
    }

    private void BuildLoop(Stratum stratum, int index)
    {
        var count = stratum.Atoms.Length;
        int lower, upper;
        if (stratum.HasNegation)
        {
            StartLoop(GateKind.Alternation, 2 * count);
            AddToLoop(stratum, index, upper: false, count);
            AddToLoop(stratum, index, upper: true, count);
            lower = _circuit.Add(_loop.Span);
            upper = lower + (2 * count);
        }
        else
        {
            StartLoop(GateKind.Fixpoint, count);
            var isExact = AddToLoop(stratum, index, upper: false, 0);
            lower = upper = _circuit.Add(_loop.Span);
            if (!isExact)
            {
                StartLoop(GateKind.Fixpoint, count);
                AddToLoop(stratum, index, upper: true, 0);
                upper = _circuit.Add(_loop.Span);
            }
        }

        for (var i = 0; i < count; i++)
            Set(stratum.Atoms[i], new Signal(lower + (2 * i), upper + (2 * i)));
    }

    private void StartLoop(GateKind kind, int variables)
    {
        _loop.Clear();
        _loop.AddRange([(int)kind, variables]);
    }

    private bool AddToLoop(Stratum stratum, int index, bool upper, int firstUpperVariable)
    {
        var isExact = true;
        foreach (var atom in stratum.Atoms)
        {
            isExact &= Define(atom, upper, index, firstUpperVariable);
            _loop.AddRange(_definition.Code);
        }

        return isExact;
    }

    /// <summary>Writes one bound of an atom, and tells whether the other bound would read the same wires from outside the loop.</summary>
    private bool Define(int atom, bool upper, int loop, int firstUpperVariable)
    {
        var bodies = _program.BodiesOf(atom);
        var isExact = true;
        if (_program.ThresholdOf(atom) is { } threshold)
        {
            _wires.Clear();
            foreach (var literal in bodies[0])
                _wires.Add(WireOf(literal, upper, loop, firstUpperVariable, ref isExact));
            _definition.SetThreshold(_wires.Span, threshold.Weights, threshold.Bound);
            return isExact;
        }

        _definition.StartSum();
        for (var i = 0; i < bodies.Count; i++)
        {
            _definition.StartTerm();
            foreach (var literal in bodies[i])
                _definition.And(WireOf(literal, upper, loop, firstUpperVariable, ref isExact));
            _definition.EndTerm();
        }

        _definition.EndSum();
        return isExact;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int WireOf(int literal, bool upper, int loop, int firstUpperVariable, ref bool isExact)
    {
        var atom = AtomOf(literal);
        var readsUpper = upper != IsNegative(literal);
        if (_strata.StratumOf(atom) == loop)
            return Wire.OfLoopVariable(_variableOf[atom] + (readsUpper ? firstUpperVariable : 0)) | (literal & 1);
        isExact &= _signals[atom].IsExact;
        return _signals[atom].Bound(readsUpper) ^ (literal & 1);
    }
}
