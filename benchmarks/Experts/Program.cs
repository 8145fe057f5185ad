// usage: Experts WORLD Laws|Hand SIZE
// Prints the world's value: from its laws, or from a solver that is written for that one world. benchmarks/run times the two.
using System.Globalization;

var solve = Type.GetType($"Experts.{args[0]}", throwOnError: true)!.GetMethod(args[1], [typeof(int)])!.CreateDelegate<Func<int, double>>();
Console.WriteLine(solve(int.Parse(args[2], CultureInfo.InvariantCulture)));
