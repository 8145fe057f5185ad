#nullable enable
using PbcPlus;

namespace Everyday;

/// <summary>Worlds with families of numbers, flags or draws. <c>ByHand</c> has each without the library.</summary>
internal static partial class Worlds
{
    /// <summary>What each item is made of, how often making it works, and its price. Wood and ore are only gathered.</summary>
    public static (int[] Parts, double Works, int Price)[] Recipes { get; } =
        [([], 0.9, 0), ([], 0.6, 0), ([0, 0], 1, 1), ([0, 1, 1], 0.8, 4), ([2, 3], 0.7, 12), ([2, 2, 4], 0.5, 45)];

    /// <summary>Draw from a deck with n each of the cards 1 to 5. Standing scores the hand's square, and going over 11 loses it.</summary>
    private static void Cards(DomainBuilder d, int n)
    {
        var rank = Sort.Between(1, 5);
        var (left, hand) = (d.Number("Left", rank, 0, n).Inertial(), d.Number("Hand", 0, 11));
        var (draw, stand) = (d.Action("Draw"), d.Action("Stand"));
        var deck = Number.Sum(left);
        var card = d.Chance("Card", Distribution.Weighted(1, 5, r => left[r]));
        foreach (var r in rank)
        {
            d.Doing(draw).Decreases(left[r], 1).If(card.Is(r));
            d.Initially(left[r].Is(n) & hand.Is(0));
        }

        d.Sets(hand, Number.If(draw & hand + card <= 11, hand + card, 0));
        d.Reward(hand * hand).After(stand);
        d.Ends(deck.Is(0));
    }

    /// <summary>Gather, craft and sell by the recipes, with room for n of each item.</summary>
    private static void Crafting(DomainBuilder d, int n)
    {
        var item = Sort.Between(0, Recipes.Length - 1);
        var (stock, make, sell) = (d.Number("Stock", item, 0, n).Inertial(), d.Action("Make", item), d.Action("Sell", item));
        foreach (var (i, (parts, works, price)) in Recipes.Index())
        {
            d.Nonexecutable(make[i]).If(stock[i].Is(n) | Formula.Any(parts.Select(part => stock[part] < parts.Count(part.Equals))));
            d.Doing(make[i]).Increases(stock[i], 1).If(d.Chance($"Works{i}", works));
            foreach (var part in parts)
                d.Doing(make[i]).Decreases(stock[part], 1);
            d.Nonexecutable(sell[i]).If(stock[i].Is(0));
            d.Doing(sell[i]).Decreases(stock[i], 1);
            d.Reward(price).After(sell[i]);
            d.Initially(stock[i].Is(0));
        }
    }

    /// <summary>A lift serves n floors. Half the steps bring a call from one of them, and each call costs 1 until the doors open.</summary>
    private static void Lift(DomainBuilder d, int n)
    {
        var floor = Sort.Between(0, n - 1);
        var (at, waits) = (d.Number("At", 0, n - 1).Inertial(), d.Fluent("Waits", floor).Inertial());
        var (move, caller) = (d.Action("Move", Sort.Between(-1, 1)), d.Chance("Caller", Distribution.Uniform(0, (2 * n) - 1)));
        d.Nonexecutable(move).If(at + move.Argument() < 0 | at + move.Argument() >= n);
        d.Increases(at, move.Argument());
        foreach (var f in floor)
        {
            d.Doing(move[0]).Causes(!waits[f]).If(at.Is(f) & !caller.Is(f));
            d.Caused(waits[f]).After(caller.Is(f));
            d.Reward(-1).If(waits[f]);
            d.Initially(at.Is(0) & !waits[f]);
        }
    }

    /// <summary>A fight by the dice of a role-playing game, between a hero of n hit points and a foe of half that.</summary>
    private static void Fight(DomainBuilder d, int n)
    {
        var (hero, foe) = (d.Number("Hero", 0, n).Inertial().Clamped(), d.Number("Foe", 0, n / 2).Inertial().Clamped());
        d.Doing(d.Action("Strike")).Decreases(foe, Dice("Sword", 2, 6) + 3).If(Dice("Aim", 1, 20) > 7);
        d.Doing(d.Action("Cast")).Decreases(foe, Dice("Fire", 3, 8)).If(Dice("Focus", 1, 20) > 10);
        d.Decreases(hero, Dice("Claw", 2, 4)).After(Dice("Lunge", 1, 20) > 10);
        d.Reward(foe - foe.Next - (hero - hero.Next));
        d.Ends(hero.Is(0) | foe.Is(0));
        d.Initially(hero.Is(n) & foe.Is(n / 2));

        Number Dice(string name, int count, int sides) =>
            Number.Sum(d.Chance(name, Sort.Between(1, count), _ => Distribution.Uniform(1, sides)));
    }

    /// <summary>Tend one of n plots: twice to grow it, and then to reap it. A storm may flatten each of the others.</summary>
    private static void Farm(DomainBuilder d, int n)
    {
        var plot = Sort.Between(0, n - 1);
        var (height, tend) = (d.Number("Height", plot, 0, 2).Inertial(), d.Action("Tend", plot));
        var (storm, falls) = (d.Chance("Storm", 0.3), d.Chance("Falls", plot, 0.25));
        foreach (var p in plot)
        {
            d.Doing(tend[p]).Sets(height[p], (height[p] + 1) % 3);
            d.Sets(height[p], 0).After(storm & falls[p] & !tend[p]);
            d.Reward(5 + p).After(tend[p] & height[p].Is(2));
            d.Initially(height[p].Is(0));
        }
    }
}
