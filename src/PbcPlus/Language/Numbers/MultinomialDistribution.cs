using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>A pool of dice. A chance drawn from it is a family of numbers: how many of the dice show each face. Immutable.</summary>
/// <typeparam name="T">The type of the faces.</typeparam>
public sealed class MultinomialDistribution<T>
    where T : notnull
{
    internal MultinomialDistribution(NumberNode dice, int mostDice, Distribution<T> die) => (Dice, MostDice, Die) = (dice, mostDice, die);

    internal NumberNode Dice { get; }

    internal int MostDice { get; }

    internal Distribution<T> Die { get; }

    /// <inheritdoc/>
    public override string ToString() => $"multinomial({Dice}, {Die})";

    /// <summary>Every way that the pool can come out. The number of dice and their probabilities must be fixed.</summary>
    /// <exception cref="ArgumentOutOfRangeException">There are more than a sort can hold.</exception>
    internal List<Hand> Hands()
    {
        var faces = Die.Probabilities;
        var size = Enumerable.Range(1, faces.Length - 1).Aggregate(1.0, (ways, face) => ways * (MostDice + face) / face);
        Sort.RequireSize(size, $"The set of the ways in which {Dice} dice can fall");
        var (hands, shares) = (new List<Hand> { new([], 1) }, new double[MostDice + 1]);
        for (var face = 0; face < faces.Length; face++)
        {
            var (share, longer) = (faces[face] / faces.Skip(face).Sum(), new List<Hand>());
            foreach (var (counts, probability) in hands)
            {
                new CountDistribution(Counting.Binomial, shares.Length, MostDice - counts.Sum(), share).Fill(shares);
                longer.AddRange(Enumerable.Range(0, shares.Length).Where(count => shares[count] > 0)
                    .Select(count => new Hand([.. counts, count], probability * shares[count])));
            }

            hands = longer;
        }

        return hands;
    }

    /// <summary>The count of each face, and the probability of those counts.</summary>
    internal sealed record Hand(int[] Counts, double Probability);
}
