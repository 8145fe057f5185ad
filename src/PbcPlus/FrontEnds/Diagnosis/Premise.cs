namespace PbcPlus.FrontEnds.Diagnosis;

/// <summary>What a law needs before it can give anything: a fluent's value, or so many of some other premises.</summary>
/// <remarks>Each counts its parts that are still missing, so all are settled in linear time (Dowling and Gallier, 1984).</remarks>
internal sealed class Premise
{
    private const int Never = int.MaxValue;

    private readonly Premise[] _parts;
    private readonly int _least;
    private List<Premise>? _readers;
    private int _missing;

    /// <summary>Make them all before any round after 0.</summary>
    public Premise(int least, params Premise[] parts)
    {
        (_parts, _least, _missing) = (parts, least, least);
        foreach (var part in parts)
        {
            if (part.IsMet)
                _missing--;
            else
                (part._readers ??= []).Add(this);
        }

        Round = _missing <= 0 ? 0 : Never;
    }

    /// <summary>The position of the fluent, if it is the value of one.</summary>
    public int? Fluent { get; init; }

    /// <summary>The number of the law, if it is all that one needs.</summary>
    public int? Law { get; init; }

    /// <summary>The round in which it came to be met.</summary>
    public int Round { get; private set; }

    public bool IsMet => Round != Never;

    /// <summary>Meets it, and all that this completes. The laws that then have what they need are added to a list.</summary>
    public void Meet(int round, List<int> readyLaws)
    {
        var pending = new Stack<Premise>();
        for (var met = IsMet ? null : this; met is not null; pending.TryPop(out met))
        {
            met.Round = round;
            if (met.Law is { } law)
                readyLaws.Add(law);
            foreach (var reader in met._readers ?? [])
            {
                if (--reader._missing == 0)
                    pending.Push(reader);
            }
        }
    }

    /// <summary>Fluents of the rounds before this one that suffice for it. Where there are more, the first as written are taken.</summary>
    public IEnumerable<int> FluentsBefore(int round)
    {
        var (pending, seen) = (new Stack<Premise>([this]), new HashSet<Premise>());
        while (pending.TryPop(out var premise))
        {
            if (!seen.Add(premise))
                continue;
            if (premise.Fluent is { } fluent)
                yield return fluent;
            foreach (var part in premise._parts.Where(part => part.Round < round).Take(premise._least).Reverse())
                pending.Push(part);
        }
    }
}
