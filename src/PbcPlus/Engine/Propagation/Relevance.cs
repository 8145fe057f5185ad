using PbcPlus.Engine.Circuits;
using static PbcPlus.Engine.Propagation.NormalProgram;

namespace PbcPlus.Engine.Propagation;

/// <summary>Builds gates that tell, lane by lane, which undecided inputs can still make a difference to some watched atoms.</summary>
/// <remarks>
/// An input matters when a chain of undecided atoms, through bodies that may still hold, leads from it to a watched atom.
/// Within a recursive stratum every undecided atom counts as on the chain. That can only add inputs, so it is safe.
/// </remarks>
internal sealed class Relevance(
    NormalProgram program, Strata strata, Circuit circuit, Propagator signals, IEnumerable<int> inputs, IEnumerable<int> watched)
{
    private readonly HashSet<int> _watched = [.. watched];
    private readonly bool[] _dependsOnInputs = strata.Downstream(inputs);

    /// <summary>For each input that can matter under the present signals, the wire of the lanes where it does.</summary>
    public Dictionary<int, int> Build()
    {
        var wiresOfInputs = new Dictionary<int, int>();
        var needs = new Dictionary<int, List<int>>();
        foreach (var stratum in Array.FindAll(strata.All, stratum => _dependsOnInputs[stratum.Atoms[0]]).AsEnumerable().Reverse())
        {
            if (signals[stratum.Atoms[0]].IsExact && !stratum.IsRecursive)
                continue;
            var matters = circuit.Or(Array.ConvertAll(stratum.Atoms, atom => Matters(atom, needs)));
            if (matters == Wire.False)
                continue;
            if (program.BodiesOf(stratum.Atoms[0]).Count == 0)
                wiresOfInputs[stratum.Atoms[0]] = matters;
            foreach (var atom in stratum.Atoms)
                PassOn(atom, stratum.IsRecursive ? circuit.And(matters, Undecided(atom)) : matters, needs);
        }

        return wiresOfInputs;
    }

    private int Matters(int atom, Dictionary<int, List<int>> needs) => circuit.And(
        Undecided(atom),
        _watched.Contains(atom) ? Wire.True : needs.TryGetValue(atom, out var wires) ? circuit.Or([.. wires]) : Wire.False);

    private int Undecided(int atom) => circuit.Undecided(signals[atom]);

    private int MayHold(int literal) => signals.OfLiteral(literal).Upper;

    private void PassOn(int atom, int matters, Dictionary<int, List<int>> needs)
    {
        foreach (var body in program.BodiesOf(atom))
        {
            int? alive = program.ThresholdOf(atom) is null ? null : matters;
            foreach (var literal in body)
            {
                var read = AtomOf(literal);
                if (!_dependsOnInputs[read] || signals[read].IsExact || strata.StratumOf(read) == strata.StratumOf(atom))
                    continue;
                alive ??= circuit.And([matters, .. Array.ConvertAll(body, MayHold)]);
                if (alive == Wire.False)
                    break;
                if (!needs.TryGetValue(read, out var wires))
                    needs[read] = wires = [];
                wires.Add(alive.Value);
            }
        }
    }
}
