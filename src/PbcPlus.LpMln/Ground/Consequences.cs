using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Completes a stable model of a part from its guessed atoms, without search. One thread at a time may use it.</summary>
internal sealed class Consequences(GroundProgram program, Stratification strata)
{
    private readonly Atom[] _derived = [.. strata.Members.SelectMany(stratum => stratum).Where(atom => !strata.IsGuessed(atom))];
    private readonly Stack<Atom> _fresh = new();

    public static bool BodyHolds(GroundRule rule, bool[] values)
    {
        var missing = rule.Bound;
        for (var i = 0; i < rule.Body.Length; i++)
        {
            if (values[rule.Body[i].Atom.Id] == (rule.Body[i].Sign != Sign.Not))
                missing -= rule.WeightAt(i);
            else if (rule.Weights.IsEmpty)
                return false;
        }

        return missing <= 0;
    }

    /// <summary>Overwrites the values of the atoms that are not guessed.</summary>
    public void Derive(bool[] values)
    {
        foreach (var atom in _derived)
            values[atom.Id] = false;
        foreach (var atom in _derived)
        {
            TryDerive(atom, values);
            while (_fresh.TryPop(out var fresh))
            {
                var readers = strata.ReadersOf(fresh);
                for (var i = 0; i < readers.Count; i++)
                    TryDerive(readers[i], values);
            }
        }
    }

    private void TryDerive(Atom atom, bool[] values)
    {
        if (values[atom.Id] || strata.IsGuessed(atom))
            return;
        foreach (var index in strata.RulesFor(atom))
        {
            if (!BodyHolds(program.Rules[index], values))
                continue;
            values[atom.Id] = true;
            _fresh.Push(atom);
            return;
        }
    }
}
