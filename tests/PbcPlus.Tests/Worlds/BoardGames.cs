namespace PbcPlus.Tests;

/// <summary>Games for two whose values are known. In each, the first player is ours.</summary>
public static class BoardGames
{
    /// <summary>Pig: roll to add to the pot, lose it on a 1, or hold to bank it. Winning pays 1, or is the goal.</summary>
    public static Domain Pig(int target, bool isGoal = false)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (me, you) = (d.Number("Me", 0, target - 1).Inertial(), d.Number("You", 0, target - 1).Inertial());
        var (pot, mine) = (d.Number("Pot", 0, target + 5), d.Fluent("Mine").Inertial());
        var (roll, hold) = (d.Action("Roll"), d.Action("Hold"));
        var die = d.Chance("Die", Distribution.Uniform(1, 6));
        d.OpponentDecides(!mine);
        d.Nonexecutable(hold).If(pot.Is(0));
        d.Doing(roll).Sets(pot, Number.If(die.Is(1), 0, pot + die));
        d.Doing(hold).Sets(pot, 0);
        d.Doing(hold).Increases(me, pot).If(mine);
        d.Doing(hold).Increases(you, pot).If(!mine);
        d.Caused(mine).After(!mine & (hold | die.Is(1)));
        d.Caused(!mine).After(mine & (hold | die.Is(1)));
        if (isGoal)
            d.Goal(mine & me + pot >= target);
        else
            d.Reward(1).If(mine & me + pot >= target);
        d.Ends(Number.If(mine, me, you) + pot >= target);
        d.Initially(mine & me.Is(0) & you.Is(0) & pot.Is(0));
        return d.Build();
    }

    /// <summary>The first player's chance in Pig, by plain sweeps of each pair of scores from the highest down.</summary>
    public static double PigByHand(int target)
    {
        var win = new double[target, target];
        for (var me = target - 1; me >= 0; me--)
        {
            for (var you = target - 1; you >= me; you--)
            {
                for (var sweep = 0; sweep < 200; sweep++)
                    (win[me, you], win[you, me]) = (Turn(me, you), Turn(you, me));
            }
        }

        return win[0, 0];

        double Turn(int me, int you)
        {
            var byPot = Enumerable.Repeat(1.0, target + 7).ToArray();
            for (var pot = target - me - 1; pot >= 0; pot--)
            {
                var rolling = (1 - win[you, me] + byPot[pot + 2] + byPot[pot + 3] + byPot[pot + 4] + byPot[pot + 5] + byPot[pot + 6]) / 6;
                byPot[pot] = pot == 0 ? rolling : Math.Max(rolling, 1 - win[you, me + pot]);
            }

            return byPot[0];
        }
    }

    /// <summary>Noughts and crosses. A win pays 1 and a loss -1.</summary>
    public static Domain NoughtsAndCrosses()
    {
        int[][] lines = [[0, 1, 2], [3, 4, 5], [6, 7, 8], [0, 3, 6], [1, 4, 7], [2, 5, 8], [0, 4, 8], [2, 4, 6]];
        var d = new DomainBuilder { AllowDoingNothing = false };
        var cells = Sort.Between(0, 8);
        var (mark, turn, play) = (d.Number("Mark", cells, 0, 2).Inertial(), d.Number("Turn", 1, 2), d.Action("Play", cells));
        d.Nonexecutable(play).If(mark[play.Argument()] > 0);
        d.Doing(play).Sets(mark[play.Argument()], turn);
        d.Sets(turn, 3 - turn);
        d.OpponentDecides(turn.Is(2));
        d.Reward(1).If(Won(1));
        d.Reward(-1).If(Won(2));
        d.Ends(Won(1) | Won(2) | Formula.All(cells.Select(cell => mark[cell] > 0)));
        d.Initially(turn.Is(1) & Formula.All(cells.Select(cell => mark[cell].Is(0))));
        return d.Build();

        FluentFormula Won(int side) => Formula.Any(lines.Select(line => Formula.All(line.Select(cell => mark[cell].Is(side)))));
    }

    /// <summary>The Royal Game of Ur by Finkel's rules. Winning pays 1.</summary>
    /// <remarks>A side's path has 14 squares, of which 5 to 12 are shared. A rosette gives another turn, and square 8 is safe.</remarks>
    public static Domain Ur(int pieces)
    {
        var d = new DomainBuilder { AllowDoingNothing = false };
        var (sides, squares) = (Sort.Between(0, 1), Sort.Between(1, 14));
        var (on, waiting) = (d.Fluent("On", sides, squares).Inertial(), d.Number("Waiting", sides, 0, pieces).Inertial());
        var (turn, roll) = (d.Number("Turn", 0, 1).Inertial(), d.Number("Roll", 0, 4));
        var (move, pass) = (d.Action("Move", Sort.Between(0, 14)), d.Action("Pass"));
        d.OpponentDecides(turn.Is(1));
        d.Sets(roll, d.Chance("Dice", Distribution.Binomial(4, 0.5)));
        d.Doing(pass).Sets(turn, 1 - turn);
        d.Nonexecutable(move).If(roll.Is(0) | move.Argument() + roll > 15);
        foreach (var (side, start, steps) in
            from side in sides
            from start in Enumerable.Range(0, 15)
            from steps in Enumerable.Range(1, Math.Min(4, 15 - start))
            select (side, start, steps))
        {
            var (end, now, moving) = (start + steps, turn.Is(side) & roll.Is(steps), d.Doing(move[start]));
            var isLegal = (start == 0 ? waiting[side] > 0 : on[side, start]) & (end < 15 ? !on[side, end] : Formula.True)
                & (end == 8 ? !on[1 - side, end] : Formula.True);
            d.Nonexecutable(move[start]).If(now & !isLegal);
            d.Nonexecutable(pass).If(now & isLegal);
            if (start == 0)
                moving.Decreases(waiting[side], 1).If(now);
            else
                moving.Causes(!on[side, start]).If(now);
            if (end < 15)
                moving.Causes(on[side, end]).If(now);
            if (end is not (4 or 8 or 14))
                moving.Sets(turn, 1 - side).If(now);
            if (end is < 5 or > 12)
                continue;
            moving.Causes(!on[1 - side, end]).If(now);
            moving.Increases(waiting[1 - side], 1).If(now & on[1 - side, end]);
        }

        d.Reward(1).If(IsHome(0));
        d.Ends(IsHome(0) | IsHome(1));

        // The second player has just rolled 0, so the first is about to roll.
        d.Initially(turn.Is(1) & roll.Is(0) & waiting[0].Is(pieces) & waiting[1].Is(pieces) & !Formula.Any(on));
        return d.Build();

        FluentFormula IsHome(int side) => waiting[side].Is(0) & Formula.All(squares.Select(square => !on[side, square]));
    }
}
