using PbcPlus.Mdp;

namespace PbcPlus.Tests;

/// <summary>Games in which both sides move at the same time.</summary>
internal static class SecretGames
{
    /// <summary>A shot scores if the keeper dives the other way: always to the right, and half the time to the left.</summary>
    public static (Domain Domain, Fluent Scored) Penalty()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (shoot, dive) = (d.Action("Shoot", Sort.Between(0, 1)), d.Action("Dive", Sort.Between(0, 1)));
        var (scored, taken) = (d.Fluent("Scored").Inertial(), d.Fluent("Taken"));
        d.OpponentDecides(dive);
        d.Caused(taken).After(Formula.True);
        d.Caused(scored).After((shoot[1] & dive[0]) | (shoot[0] & dive[1] & d.Chance("OnTarget", 0.5)));
        d.Goal(scored);
        d.Ends(taken);
        d.Initially(!scored & !taken);
        return (d.Build(), scored);
    }

    /// <summary>Both bid a card for each prize. The highest prize comes first and the rest at random, and we win tied bids.</summary>
    public static Domain Goofspiel(int cards)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var card = Sort.Between(1, cards);
        var (mine, yours, deck) = (d.Fluent("Mine", card).Inertial(), d.Fluent("Yours", card).Inertial(), d.Fluent("Deck", card).Inertial());
        var (prize, bid, reply) = (d.Number("Prize", 0, cards), d.Action("Bid", card), d.Action("Reply", card));
        var isEmpty = !Formula.Any(card.Select(each => deck[each]));
        var next = d.Chance("Next", Distribution.Weighted(0, cards, each => Number.If(each == 0 ? isEmpty : deck[each], 1, 0)));
        d.OpponentDecides(reply);
        d.Sets(prize, next);
        foreach (var each in card)
        {
            d.Nonexecutable(bid[each]).If(!mine[each]);
            d.Nonexecutable(reply[each]).If(!yours[each]);
            d.Doing(bid[each]).Causes(!mine[each]);
            d.Doing(reply[each]).Causes(!yours[each]);
            d.Caused(!deck[each]).After(next.Is(each));
            d.Initially(mine[each] & yours[each] & (each == cards ? !deck[each] : deck[each]));
        }

        d.Initially(prize.Is(cards));
        d.Reward(Number.If(bid.Argument() >= reply.Argument(), prize, -prize));
        d.Ends(prize.Is(0));
        return d.Build();
    }

    public static double GoofspielByHand(int cards)
    {
        int[] all = [.. Enumerable.Range(1, cards)];
        return Round(all, all, all, cards);

        static double Round(int[] mine, int[] yours, int[] deck, int prize)
        {
            var (game, rest) = (new MatrixGame(mine.Length, yours.Length), Without(deck, prize));
            double[] payoffs =
            [
                .. from bid in mine
                   from reply in yours
                   select (bid >= reply ? prize : -prize)
                       + rest.Sum(next => Round(Without(mine, bid), Without(yours, reply), rest, next) / rest.Length),
            ];
            payoffs.CopyTo(game.Start(mine.Length, yours.Length));
            game.Solve(new double[mine.Length], new double[yours.Length]);
            return game.Value;
        }

        static int[] Without(int[] cards, int card) => Array.FindAll(cards, other => other != card);
    }
}
