using PbcPlus.Engine.Symmetry;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Tests;

/// <summary>The choice of the swaps to try, against trying them all.</summary>
public class InterchangeTests
{
    [Test]
    public void No_pair_that_can_be_swapped_is_passed_over()
    {
        var (merged, apart) = (0, 0);
        var seeds = Seeds.AtLeast(400);
        for (var seed = 0; seed < seeds; seed++)
        {
            // Laws depend on the kinds of their objects, so objects of a kind are alike unless a stray law parts them.
            var random = new Random(seed);
            var kinds = Enumerable.Range(0, random.Next(2, 11)).Select(_ => random.Next(3)).ToArray();
            var (isRelated, all) = (Enumerable.Range(0, 27).Select(_ => random.Next(2) == 0).ToArray(), Enumerable.Range(0, kinds.Length));
            int[][] laws =
            [
                .. from a in all from b in all where isRelated[(3 * kinds[a]) + kinds[b]] select new[] { a, b },
                .. from a in all
                   from b in all
                   from c in all
                   where seed % 2 == 0 && isRelated[(9 * kinds[a]) + (3 * kinds[b]) + kinds[c]]
                   select new[] { a, b, c },
                .. Enumerable.Range(0, random.Next(3)).Select(_ => random.GetItems([.. all], random.Next(1, 10))),
            ];
            var spelt = laws.Select(law => string.Join(" ", law)).ToHashSet();
            var right = all.GroupBy(one => all.First(other => laws.All(law =>
                spelt.Contains(string.Join(" ", law.Select(each => each == one ? other : each == other ? one : each))))));

            var (sets, _) = Search(kinds.Length, laws);

            Assert.That(sets, Is.EqualTo(right.Select(set => set.ToArray())), $"seed {seed}");
            merged += sets.Count(set => set.Length > 1);
            apart += sets.Count(set => set.Length == 1);
        }

        Assert.That(Math.Min(merged, apart), Is.GreaterThan(3 * seeds / 4));
    }

    [Test]
    public void A_ring_with_a_law_for_every_distant_pair_needs_no_swap_tried()
    {
        const int Count = 60;
        var all = Enumerable.Range(0, Count);

        var (sets, work) =
            Search(Count, from a in all from b in all where (a - b + Count) % Count is > 1 and < Count - 1 select new[] { a, b });

        Assert.That((sets.Length, work), Is.EqualTo((Count, 0L)));
    }

    private static (int[][] Sets, long Work) Search(int count, IEnumerable<int[]> laws)
    {
        var graph = new LawGraph(source => $"{source}");
        var leaves = Enumerable.Range(0, count).Select(one => graph.Leaf("is", new SortMember("sort", one))).ToArray();
        graph.AddLaw(graph.Bag(graph.Label("declared"), leaves), "the declaration");
        foreach (var law in laws)
            graph.AddLaw(graph.Ordered(graph.Label("law"), Array.ConvertAll(law, one => leaves[one])), law);
        var test = new SwapTest(graph);
        var sets = new Interchange(graph, test, [.. Enumerable.Range(0, count).Select(one => new LawObject(one, new() { ["sort"] = one }))])
            .Sets(CancellationToken.None);
        return ([.. sets.Select(set => set.Select(one => (int)one.Member).ToArray())], test.Work);
    }
}
