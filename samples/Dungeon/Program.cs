using Dungeon;

var seed = Environment.TickCount;
var isAutomatic = args is ["--seed", var text] && int.TryParse(text, out seed);
if (args.Length > 0 && !isAutomatic)
{
    Console.Error.WriteLine("Usage: Dungeon            play with the keyboard");
    Console.Error.WriteLine("       Dungeon --seed N   watch a game that is the same every time");
    return 2;
}

var world = new GuardWorld();
var policy = world.Domain.SolveInfinite(discount: 0.9);
var game = new Game(world, policy, seed);
var turn = 0;

Show();
foreach (var move in isAutomatic ? Players.Automatic(game) : Players.Keyboard())
{
    game.Play(move);
    turn++;
    Show();
    if (game.IsCaught || game.HasEscaped)
        break;
}

Console.WriteLine($"{(game.IsCaught ? "Caught" : game.HasEscaped ? "Escaped with the gold" : "Gave up")} on turn {turn}.");
return 0;

void Show()
{
    var redraws = !isAutomatic && !Console.IsOutputRedirected;
    if (redraws)
        Console.Clear();
    if (redraws || turn == 0)
    {
        Console.WriteLine("You are @. Fetch the gold $ and bring it back to the top left room, and keep away from guards 1 and 2.");
        Console.WriteLine("A door is # or, when open, /. A bell ! is heard in the rooms with a dot.");
        Console.WriteLine(isAutomatic ? "" : "Move with the arrows or W A S D, wait with the space bar, and quit with Q.\n");
    }

    Console.WriteLine($"Turn {turn}\n{game}\n");
}
