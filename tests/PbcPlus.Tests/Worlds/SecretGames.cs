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

    /// <summary>Each pair of moves deals random damage to both sides, if they hit. A wounded side loses one of its three moves.</summary>
    public static Domain RandomDuel(int seed, int hitPoints)
    {
        var (d, random) = (new DomainBuilder { AllowDoingNothing = false }, new Random(seed));
        var (side, move) = (Sort.Between(0, 1), Sort.Between(0, 2));
        var (hp, hits) = (d.Number("Hp", side, 0, hitPoints).Inertial().Clamped(), d.Chance("Hits", side, _ => random.Next(5, 10) / 10.0));
        Family<int, DomainAction>[] moves = [d.Action("Ours", move), d.Action("Theirs", move)];
        d.OpponentDecides(moves[1]);
        foreach (var own in side)
        {
            var damage = LookupTable.Of($"Damage{own}", move, move, (_, _) => random.Next(3));
            d.Decreases(hp[1 - own], damage[moves[own].Argument(), moves[1 - own].Argument()]).After(hits[own]);
            d.Nonexecutable(moves[own][random.Next(3)]).If(hp[own].Is(1));
            d.Reward((2 * own) - 1).If(hp[own].Is(0));
            d.Ends(hp[own].Is(0));
            d.Initially(hp[own].Is(hitPoints));
        }

        return d.Build();
    }

    /// <summary>Littman's soccer (1994) on 5 by 4 cells, up to the first goal. Running into the other player gives it the ball.</summary>
    public static Domain Soccer()
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (ax, ay, bx, by) = (d.Number("AX", 0, 5), d.Number("AY", 0, 3), d.Number("BX", -1, 4), d.Number("BY", 0, 3));
        var (ours, first) = (d.Fluent("Ours").Inertial(), d.Chance("WeMoveFirst", 0.5));
        var (run, chase) = (d.Action("Run", Sort.Between(0, 4)), d.Action("Chase", Sort.Between(0, 4)));
        var (dx, dy) = (LookupTable.Of("Dx", [0, 0, 0, 1, -1]), LookupTable.Of("Dy", [0, 1, -1, 0, 0]));
        var px = Number.Clamp(ax + dx[run.Argument()], 0, Number.If(ours & ay >= 1 & ay <= 2, 5, 4));
        var qx = Number.Clamp(bx + dx[chase.Argument()], Number.If(!ours & by >= 1 & by <= 2, -1, 0), 4);
        var (py, qy) = (Number.Clamp(ay + dy[run.Argument()], 0, 3), Number.Clamp(by + dy[chase.Argument()], 0, 3));
        var (intoB, intoA, meet) = (px.Is(bx) & py.Is(by), qx.Is(ax) & qy.Is(ay), px.Is(qx) & py.Is(qy));
        var aStops = (first & intoB) | (!first & ((intoA & intoB) | (!intoA & meet)));
        var bStops = (!first & intoA) | (first & ((intoA & intoB) | (!intoB & meet)));
        d.OpponentDecides(chase);
        d.Sets(ax, Number.If(aStops, ax, px));
        d.Sets(ay, Number.If(aStops, ay, py));
        d.Sets(bx, Number.If(bStops, bx, qx));
        d.Sets(by, Number.If(bStops, by, qy));
        d.Caused(!ours).After(aStops & !(bStops & first));
        d.Caused(ours).After(bStops & !(aStops & !first));
        d.Ends(ax.Is(5) | bx.Is(-1));
        d.Reward(1).If(ax.Is(5));
        d.Reward(-1).If(bx.Is(-1));
        d.Initially(ours & ax.Is(1) & ay.Is(2) & bx.Is(3) & by.Is(1));
        return d.Build();
    }

    /// <summary>Both bid a card for each prize. The highest prize comes first and the rest at random, and we win tied bids.</summary>
    public static Domain Goofspiel(int cards)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var card = Sort.Between(1, cards);
        var (mine, yours) = (d.Fluent("Mine", card).Inertial(), d.Fluent("Yours", card).Inertial());
        var deck = d.Fluent("Deck", card).Inertial();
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
