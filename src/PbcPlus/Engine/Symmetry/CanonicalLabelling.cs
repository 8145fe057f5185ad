using System.Numerics;
using System.Runtime.CompilerServices;

namespace PbcPlus.Engine.Symmetry;

/// <summary>Gives the objects of a state distinct colours that do not depend on their names. For one thread at a time.</summary>
/// <remarks>
/// This is canonical labelling by individualisation and refinement, as in McKay's nauty. Colour refinement tells objects apart by the facts
/// that they occur in. The objects that are still alike fall into connected components, such as towers, and each component is labelled by
/// itself. Only within a component is each object individualised in turn, and the labelling with the least certificate is kept. A first
/// descent without backtracking shows when a candidate is equivalent to an earlier one, which prunes its search.
/// </remarks>
internal sealed class CanonicalLabelling
{
    private const int Settled = -1;

    private readonly Renamings _renamings;
    private readonly Colours _counts;
    private readonly ulong[] _sums;
    private readonly int[] _parts;
    private readonly long[] _sorting;
    private readonly Buffer<ulong> _stack;
    private readonly (int[] Objects, ulong Seed)[] _facts;

    // The objects and the facts, ordered so that each part is a range of them.
    private readonly int[] _objectOrder;
    private readonly int[] _factOrder;
    private int _factCount;
    private int _choices;

    public CanonicalLabelling(Renamings renamings)
    {
        var (objects, facts) = (renamings.ObjectCount, renamings.Layout.Fields.Length);
        (_renamings, _counts, _stack) = (renamings, new(objects), new(8 * objects * Math.Min(objects, 32)));
        (Colouring, _sums, _parts, _objectOrder) = (new ulong[objects], new ulong[objects], new int[objects], new int[objects]);
        (_facts, _factOrder, _sorting) = (new (int[], ulong)[facts], new int[facts], new long[Math.Max(objects, facts)]);
    }

    /// <summary>Each object's colour.</summary>
    public ulong[] Colouring { get; }

    /// <summary>If set, it is given renamings that should leave the state as it is, and <see cref="Automorphisms"/> is counted.</summary>
    public Action<int[]>? OnAutomorphism { get; set; }

    /// <summary>How many renamings leave the state as it is.</summary>
    public BigInteger Automorphisms { get; private set; }

    public void Clear() => _factCount = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddFact(int[] objects, ulong seed) => (_facts[_factCount], _factOrder[_factCount]) = ((objects, seed), _factCount++);

    [MethodImpl(Hot.Path)]
    public void Run()
    {
        for (var one = 0; one < Colouring.Length; one++)
            (_objectOrder[one], Colouring[one]) = (one, Colours.Mix(0, (ulong)_renamings.FirstOfSet(one)));
        Label(new(0, Colouring.Length, 0, _factCount), isQuick: false);
    }

    private Span<int> ObjectsOf(Part part) => _objectOrder.AsSpan(part.FirstObject, part.ObjectCount);

    private Span<int> FactsOf(Part part) => _factOrder.AsSpan(part.FirstFact, part.FactCount);

    [MethodImpl(Hot.Path)]
    private void Label(Part part, bool isQuick)
    {
        Automorphisms = BigInteger.One;
        if (Refine(part) == part.ObjectCount)
            return;
        if (!Divide(part))
            SingleOut(part, isQuick);
        else
            LabelParts(part, isQuick);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong HashOf(int fact)
    {
        var (objects, hash) = _facts[fact];
        foreach (var one in objects)
            hash = Colours.Mix(hash, Colouring[one]);
        return hash;
    }

    /// <summary>The certificate of a labelled part, which is a hash that all isomorphic parts share.</summary>
    [MethodImpl(Hot.Path)]
    private ulong Certificate(Part part)
    {
        var hash = 0UL;
        foreach (var one in ObjectsOf(part))
            hash += Colouring[one];
        foreach (var fact in FactsOf(part))
            hash += HashOf(fact);
        return hash;
    }

    /// <summary>Refines the colours until they are stable, and returns how many there are. Their counts remain available.</summary>
    [MethodImpl(Hot.Path)]
    private int Refine(Part part)
    {
        var objects = ObjectsOf(part);
        for (var before = 0; ;)
        {
            var distinct = 0;
            _counts.Clear();
            foreach (var one in objects)
                (distinct, _sums[one]) = (distinct + (_counts.Add(Colouring[one]).Count == 0 ? 1 : 0), 0);
            if (distinct == before || distinct == objects.Length)
                return distinct;
            before = distinct;
            foreach (var fact in FactsOf(part))
            {
                var hash = HashOf(fact);
                foreach (var one in _facts[fact].Objects)
                    _sums[one] += hash = Colours.Mix(hash, 0);
            }

            foreach (var one in objects)
                Colouring[one] = Colours.Mix(Colouring[one], _sums[one]);
        }
    }

    /// <summary>
    /// Orders the objects and facts by connected component, ignoring objects with a unique colour. False if there is one.
    /// </summary>
    [MethodImpl(Hot.Path)]
    private bool Divide(Part part)
    {
        var objects = ObjectsOf(part);
        foreach (var one in objects)
            _parts[one] = _counts.CountOf(Colouring[one]) == 1 ? Settled : one;
        foreach (var fact in FactsOf(part))
        {
            var root = PartOf(fact);
            foreach (var one in _facts[fact].Objects)
            {
                if (_parts[one] != Settled)
                    _parts[RootOf(one)] = root;
            }
        }

        for (var i = 0; i < objects.Length; i++)
            _sorting[i] = ((long)(_parts[objects[i]] = RootOf(objects[i])) << 32) + objects[i];
        Reorder(objects);
        if (_parts[objects[0]] == _parts[objects[^1]])
            return false;
        var facts = FactsOf(part);
        for (var i = 0; i < facts.Length; i++)
            _sorting[i] = ((long)PartOf(facts[i]) << 32) + facts[i];
        Reorder(facts);
        return true;
    }

    private void Reorder(Span<int> items)
    {
        Array.Sort(_sorting, 0, items.Length);
        for (var i = 0; i < items.Length; i++)
            items[i] = (int)_sorting[i];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int RootOf(int one)
    {
        while (_parts[one] != Settled && _parts[one] != one)
            one = _parts[one] = _parts[_parts[one]];
        return _parts[one];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PartOf(int fact)
    {
        foreach (var one in _facts[fact].Objects)
        {
            if (_parts[one] != Settled)
                return RootOf(one);
        }

        return Settled;
    }

    [MethodImpl(Hot.Path)]
    private void LabelParts(Part whole, bool isQuick)
    {
        var (bottom, ways) = (_stack.Count, BigInteger.One);
        var (nextObject, nextFact) = (whole.FirstObject, whole.FirstFact);
        while (nextFact < whole.FirstFact + whole.FactCount && PartOf(_factOrder[nextFact]) == Settled)
            nextFact++;
        while (_parts[_objectOrder[nextObject]] == Settled)
            nextObject++;
        while (nextObject < whole.FirstObject + whole.ObjectCount)
        {
            var (root, firstObject, firstFact) = (_parts[_objectOrder[nextObject]], nextObject, nextFact);
            while (nextObject < whole.FirstObject + whole.ObjectCount && _parts[_objectOrder[nextObject]] == root)
                nextObject++;
            while (nextFact < whole.FirstFact + whole.FactCount && PartOf(_factOrder[nextFact]) == root)
                nextFact++;
            var part = new Part(firstObject, nextObject - firstObject, firstFact, nextFact - firstFact);
            if (part.ObjectCount > 1)
            {
                Label(part, isQuick);
                ways = OnAutomorphism is null ? ways : ways * Automorphisms;
            }

            _stack.Add(part.ObjectCount > 1 ? Certificate(part) : Colouring[root]);
            _stack.Add(((ulong)firstObject << 32) + (ulong)part.ObjectCount);
        }

        // Equal parts can be swapped, so the order among them is free.
        _counts.Clear();
        for (var at = bottom; at < _stack.Count; at += 2)
        {
            var (rank, previous) = _counts.Add(_stack[at], at);
            if (OnAutomorphism is not null && rank > 0)
            {
                ways *= rank + 1;
                Report(ColouredObjects(Stacked(previous)), ColouredObjects(Stacked(at)), isSwap: true);
            }

            _stack[at] += (ulong)rank;
        }

        for (var at = bottom; at < _stack.Count; at += 2)
        {
            foreach (var one in Stacked(at))
                Colouring[one] = Colours.Mix(Colouring[one], _stack[at]);
        }

        _stack.Truncate(bottom);
        Automorphisms = ways;
    }

    private Span<int> Stacked(int at) => _objectOrder.AsSpan((int)(_stack[at + 1] >> 32), (int)_stack[at + 1]);

    /// <summary>The stack holds the objects, their colours before and their best colours, and then two certificates for each try.</summary>
    private void SingleOut(Part part, bool isQuick)
    {
        var (bottom, count, rarest) = (_stack.Count, part.ObjectCount, (Count: int.MaxValue, Colour: 0UL));
        _stack.Extend(3 * count);
        for (var i = 0; i < count; i++)
        {
            var one = ObjectsOf(part)[i];
            (_stack[bottom + i], _stack[bottom + count + i]) = ((ulong)one, Colouring[one]);
            var own = (_counts.CountOf(Colouring[one]), Colouring[one]);
            rarest = own.CompareTo(rarest) < 0 ? own : rarest;
        }

        var (best, equals, ways) = (ulong.MaxValue, 0, BigInteger.One);
        var leaves = OnAutomorphism is null ? null : new Dictionary<ulong, int[]>();
        for (var i = 0; i < count && (!isQuick || equals == 0); i++)
        {
            if (_stack[bottom + count + i] != rarest.Colour)
                continue;
            var choices = ++_choices;
            var quick = Descend(part, bottom, i, isQuick: true);
            if (leaves?.TryAdd(quick, ColouredObjects(ObjectsOf(part))) == false)
                Report(leaves[quick], ColouredObjects(ObjectsOf(part)), isSwap: false);
            var known = bottom + (3 * count);
            while (known < _stack.Count && _stack[known] != quick)
                known += 2;
            if (known == _stack.Count)
            {
                var full = isQuick || _choices == choices ? quick : Descend(part, bottom, i, isQuick: false);
                _stack.AddRange([quick, full]);
            }

            if (equals == 0 || _stack[known + 1] < best)
            {
                (best, equals, ways) = (_stack[known + 1], 0, Automorphisms);
                for (var j = 0; j < count; j++)
                    _stack[bottom + (2 * count) + j] = Colouring[_stack[bottom + j]];
            }

            equals += _stack[known + 1] == best ? 1 : 0;
        }

        for (var j = 0; j < count; j++)
            Colouring[_stack[bottom + j]] = _stack[bottom + (2 * count) + j];
        _stack.Truncate(bottom);
        Automorphisms = OnAutomorphism is null ? ways : ways * equals;
    }

    private ulong Descend(Part part, int bottom, int chosen, bool isQuick)
    {
        for (var i = 0; i < part.ObjectCount; i++)
            Colouring[_stack[bottom + i]] = Colours.Mix(_stack[bottom + part.ObjectCount + i], i == chosen ? 1UL : 2);
        Label(part, isQuick);
        return Certificate(part);
    }

    private int[] ColouredObjects(Span<int> objects)
    {
        var ordered = objects.ToArray();
        Array.Sort(Array.ConvertAll(ordered, one => Colouring[one]), ordered);
        return ordered;
    }

    private void Report(int[] from, int[] to, bool isSwap)
    {
        var renaming = _renamings.Identity();
        for (var i = 0; i < from.Length; i++)
        {
            renaming[from[i]] = to[i];
            if (isSwap)
                renaming[to[i]] = from[i];
        }

        OnAutomorphism!(renaming);
    }

    /// <summary>A range of the objects, with the facts that mention them. Any other object in those is settled.</summary>
    private readonly record struct Part(int FirstObject, int ObjectCount, int FirstFact, int FactCount);
}
