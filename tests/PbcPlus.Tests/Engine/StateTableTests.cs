using PbcPlus.Engine.States;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Tests;

public class StateTableTests
{
    // These are found directly, by their rank, and by hashing.
    [Test]
    public void A_key_is_found_at_its_place_however_dense_the_keys_are([Values(14, 18, 22)] int bits, [Values] bool isSorted)
    {
        var (random, layout, keys) = (new Random(bits), new KeyLayout([0], [1 << bits]), new Buffer<ulong>());
        var chosen = Enumerable.Range(0, 7000).Select(_ => (ulong)random.Next(1 << bits)).Append(0UL).Append((1UL << bits) - 1).Distinct();
        keys.AddRange([.. isSorted ? chosen.Order() : chosen]);
        var (table, places) = (new StateTable(layout, keys), keys.ToArray().Index().ToDictionary(key => key.Item, key => key.Index));
        var asked = places.Keys.SelectMany(key => new[] { key, key ^ 1, key ^ 64 }).ToArray();
        var (expected, found) = (Array.ConvertAll(asked, key => places.GetValueOrDefault(key, StateTable.Missing)), new int[asked.Length]);
        table.FindAll(common: 0, asked, found);

        Assert.That(RankedSet.OfKeys(layout, keys.Span) is not null, Is.EqualTo(isSorted && bits < 22));
        Assert.That(found.SequenceEqual(expected) && asked.Select(key => table.Find([key])).SequenceEqual(expected));
    }
}
