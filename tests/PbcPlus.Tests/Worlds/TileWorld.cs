namespace PbcPlus.Tests;

/// <summary>The game 2048 on a small board, from one 2 in a corner. A cell holds its tile's exponent, or 0.</summary>
public sealed class TileWorld
{
    /// <param name="rows">At most 3.</param>
    /// <param name="columns">At most 3.</param>
    /// <param name="top">The exponent of the tile that ends the game.</param>
    public TileWorld(int rows, int columns, int top)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var cells = Sort.Between(0, (rows * columns) - 1);
        var tile = d.Number("Tile", cells, 0, top);
        var slides = Enumerable.Range(0, 4096).Select(Slide).ToArray();
        var slid = LookupTable.Of("Slid", slides.Select(slide => slide.Line).ToArray());
        var score = LookupTable.Of("Score", slides.Select(slide => slide.Score).ToArray());
        var four = d.Chance("Four", 0.1);
        for (var way = 0; way < 4; way++)
        {
            var (move, after) = (d.Action($"Move{way}"), new Number[cells.Count]);
            var order = way % 2 == 0 ? cells.ToArray() : cells.Reverse().ToArray();
            foreach (var line in order.GroupBy(cell => way < 2 ? cell / columns : cell % columns).Select(line => line.ToArray()))
            {
                var packed = Number.Sum(line.Select((cell, i) => tile[cell] * (1 << (4 * i))));
                for (var i = 0; i < line.Length; i++)
                    after[line[i]] = slid[packed] / (1 << (4 * i)) % 16;
                d.Reward(score[packed]).After(move);
            }

            d.Nonexecutable(move).If(Formula.All(cells.Select(cell => after[cell].Is(tile[cell]))));
            var empty = Number.Count(after.Select(cell => cell.Is(0)));
            var spot = d.Chance(
                $"Spot{way}", Distribution.Between(0, cells.Count - 1, cell => Amount.If(after[cell].Is(0), 1.0 / empty, 0)));
            foreach (var cell in cells)
                d.Doing(move).Sets(tile[cell], Number.If(spot.Is(cell), Number.If(four, 2, 1), after[cell]));
        }

        var start = Formula.All(cells.Select(cell => tile[cell].Is(cell == 0 ? 1 : 0)));
        d.Ends(Formula.Any(cells.Select(cell => tile[cell].Is(top))));
        d.Initially(start);
        Domain = d.Build();
        Start = Domain.State(start);
    }

    public Domain Domain { get; }

    public State Start { get; }

    /// <summary>Slides a line of exponents, four bits each, toward its low end.</summary>
    private static (int Line, int Score) Slide(int line)
    {
        int result = 0, score = 0, at = 0, last = 0;
        for (; line > 0; line >>= 4)
        {
            var tile = line & 15;
            if (tile > 0 && tile == last)
            {
                result += 1 << (at - 4);
                score += 2 << tile;
                last = 0;
            }
            else if (tile > 0)
            {
                result |= tile << at;
                at += 4;
                last = tile;
            }
        }

        return (result, score);
    }
}
