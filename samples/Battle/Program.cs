using Battle;
using PbcPlus;

// How often a casual player is to win at each level.
(string Name, double Wins)[] levels = [("easy", 0.6), ("normal", 0.45), ("hard", 0.3)];

var seed = Environment.TickCount;
var level = args.Length == 0 ? 1 : Array.FindIndex(levels, each => each.Name == args[0]);
if (level < 0 || args.Length > 2 || (args.Length == 2 && !int.TryParse(args[1], out seed)))
{
    Console.Error.WriteLine("Usage: Battle [easy, normal or hard] [seed]");
    return 2;
}

var model = Rules.Build(out var health).Compile(new CompileOptions { ReachableOnly = true });
var best = model.SolveGoal();
Console.WriteLine($"If both play perfectly, you win {best.Goal!.Probability:P1} of battles.");

// A casual player picks any move, but drinks only when he is hurt.
var casual = DecisionRule.Weighted((state, move) => NameOf(move) == nameof(Move.Drink) && state[health[0]] > 6 ? 0 : 1);
var asOpponent = new CalibrationOptions { Side = GameSide.Opponent };
var settings = Array.ConvertAll(levels, each => model.Calibrate(best, each.Wins, against: casual, asOpponent));
foreach (var (each, setting) in levels.Zip(settings))
    Console.WriteLine($"  {each.Name,-6}  temperature {setting.Temperature:F4}: a casual player wins {setting.Value:P1}");

Console.WriteLine($"""

    You fight at the {levels[level].Name} level. You can always jab, and make each other move once.
      Jab     does 1 to 3 damage.
      Aim     makes your arrows hit 9 times in 10, and not 4.
      Volley  shoots 8 arrows, each of which does 1 damage if it hits.
      Venom   burns the foe for 2 in half of his turns from then on, but never kills.
      Drink   cures 4 to 6, up to 12.

    """);

var foe = new Agent(best) { Temperature = settings[level].Temperature, Seed = seed };
var battle = new Simulator(model, seed);
Agent? standIn = null;
while (!battle.State.IsEnd)
{
    var state = battle.State;
    var move = state.IsOpponentsTurn ? foe.Decide(state, step: 0) : YourMove(state);
    battle.Step(move);
    var who = state.IsOpponentsTurn ? "Foe" : "You";
    Console.WriteLine($"{who}: {NameOf(move),-6}  your health {battle.State[health[0]],2}, the foe's {battle.State[health[1]],2}");
}

Console.WriteLine(battle.State.IsGoal ? "You win." : "You lose.");
return 0;

Decision YourMove(State state)
{
    var moves = battle.AvailableActions;
    while (standIn is null)
    {
        Console.Write($"{string.Join(", ", moves.Select((move, i) => $"{i + 1} {NameOf(move)}"))}? ");
        var line = Console.ReadLine();
        if (int.TryParse(line, out var number) && number >= 1 && number <= moves.Count)
            return moves[number - 1];
        if (line is null)
        {
            Console.WriteLine("\nThere is no more input, so the casual player takes over.");
            standIn = new Agent(model.EvaluateGoal(casual)) { Seed = seed + 1 };
        }
    }

    return standIn.Decide(state, step: 0);
}

// The action Do(Jab) is shown as Jab.
static string NameOf(Decision move) => move.ToString()[3..^1];
