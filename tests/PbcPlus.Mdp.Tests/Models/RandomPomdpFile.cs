using System.Text;
using static System.FormattableString;

namespace PbcPlus.Mdp.Tests;

/// <summary>Seeded entries of every form, for 3 states, 2 actions and 2 observations, as text and as written into dense tables.</summary>
internal sealed class RandomPomdpFile
{
    private static readonly string[] States = ["a", "b", "c"], Actions = ["go", "stay"], Observations = ["x", "y"];

    private readonly Random _random;
    private readonly StringBuilder _text = new("states: a b c\nactions: go stay\nobservations: x y\n");
    private readonly double[,,] _transitions = new double[2, 3, 3], _observations = new double[2, 3, 2];
    private readonly double[,,,] _rewards = new double[2, 3, 3, 2];

    public RandomPomdpFile(int seed)
    {
        _random = new Random(seed);
        for (var entries = _random.Next(12); entries >= 0; entries--)
        {
            AddProbabilities('T', _transitions, States);
            AddProbabilities('O', _observations, Observations);
            AddRewards();
        }

        Complete('T', _transitions);
        Complete('O', _observations);
    }

    public string Text => _text.ToString();

    public double[,] Outcomes(int state, int action)
    {
        var outcomes = new double[3, 2];
        for (var i = 0; i < 6; i++)
            outcomes[i / 2, i % 2] = _transitions[action, state, i / 2] * _observations[action, i / 2, i % 2];
        return outcomes;
    }

    public double Reward(int state, int action) =>
        Enumerable.Range(0, 6).Sum(i => Outcomes(state, action)[i / 2, i % 2] * _rewards[action, state, i / 2, i % 2]);

    /// <summary>Writes a star, a name or a number, and gives those that it stands for.</summary>
    private int[] Index(string[] names)
    {
        var (form, index) = (_random.Next(3), _random.Next(names.Length));
        _text.Append(_random.Next(2) == 0 ? ":" : " : ").Append(form == 0 ? "*" : form == 1 ? names[index] : Invariant($"{index}"));
        return form == 0 ? [.. Enumerable.Range(0, names.Length)] : [index];
    }

    private double Number(double value)
    {
        _text.Append(Invariant($"{(_random.Next(4) == 0 ? '\n' : ' ')}{value}"));
        return value;
    }

    private void AddProbabilities(char kind, double[,,] table, string[] columns)
    {
        _text.Append('\n').Append(kind);
        var (actions, form) = (Index(Actions), _random.Next(6));
        int[][] rows = form == 0 ? [[0], [1], [2]] : [form == 1 ? [0, 1, 2] : Index(States)];
        var word = form == 1 && kind == 'T' && _random.Next(2) == 0 ? " identity" : form is 1 or 2 ? " uniform" : null;
        int[][] cells = form > 3 ? [Index(columns)] : [.. Enumerable.Range(0, columns.Length).Select(column => new[] { column })];
        _text.Append(word);
        foreach (var (states, same) in from states in rows from same in cells select (states, same))
        {
            var value = word is null ? Number(_random.Next(3) / 8.0) : 1.0 / columns.Length;
            foreach (var (action, state, column) in from action in actions
                                                    from state in states
                                                    from column in same
                                                    select (action, state,
                column))
                table[action, state, column] = word == " identity" ? state == column ? 1 : 0 : value;
        }
    }

    private void AddRewards()
    {
        _text.Append("\nR");
        var (actions, states, form) = (Index(Actions), Index(States), _random.Next(4));
        int[][] successors = form == 0 ? [[0], [1], [2]] : [Index(States)];
        int[][] observations = form <= 1 ? [[0], [1]] : [Index(Observations)];
        foreach (var (nexts, sights) in from nexts in successors from sights in observations select (nexts, sights))
        {
            var value = Number(_random.Next(-9, 10));
            foreach (var (a, s, n, o) in from a in actions from s in states from n in nexts from o in sights select (a, s, n, o))
                _rewards[a, s, n, o] = value;
        }
    }

    /// <summary>Makes each row sum to 1, by as few single entries as it takes.</summary>
    private void Complete(char kind, double[,,] table)
    {
        for (var row = 0; row < 6; row++)
        {
            var (action, state, columns) = (row / 3, row % 3, Enumerable.Range(0, table.GetLength(2)).ToList());
            foreach (var column in columns.OrderBy(_ => _random.Next()))
            {
                if (1 - columns.Sum(other => table[action, state, other]) is var lack && Math.Abs(lack) < 1e-12)
                    break;
                _text.Append(Invariant($"\n{kind}: {action} : {state} : {column}"));
                table[action, state, column] = Number(Math.Max(0, table[action, state, column] + lack));
            }
        }
    }
}
