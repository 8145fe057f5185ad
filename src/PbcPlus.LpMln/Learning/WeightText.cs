using System.Globalization;
using System.Text;
using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Writes learnt weights into the text that a program was read from.</summary>
/// <remarks>The files follow one another, included ones too, so that the text is the whole program wherever it is saved.</remarks>
internal static class WeightText
{
    /// <summary>A program with a number in place of each <c>@w</c> and <c>t(_)</c>, in their order.</summary>
    public static LogicProgram Fill(LogicProgram program, IEnumerable<double> weights, IEnumerable<Statement> added)
    {
        var left = new Queue<double>(weights);
        return new(program.Statements.Select(Filled).Concat(added));

        Statement Filled(Statement statement) => statement switch
        {
            _ when !statement.Unknowns.Any() => statement,
            Rule rule => rule.WithWeight(left.Dequeue()),
            _ => Fill((SpecialRule)statement, statement.Unknowns.ToDictionary(marker => marker, _ => left.Dequeue())),
        };
    }

    /// <summary>The text of the filled program. Where no edit of the files reads back as that, it is printed without comments.</summary>
    /// <param name="program">The program with its <c>@w</c>.</param>
    /// <param name="weights">The weights, in the order of their rules.</param>
    /// <param name="added">Statements to put at the end.</param>
    /// <param name="warnings">Is told if comments are lost.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static string Of(
        LogicProgram program,
        IReadOnlyList<WeightEstimate> weights,
        IReadOnlyList<Statement> added,
        List<ProgramWarning> warnings,
        CancellationToken cancellationToken)
    {
        var numbers = Rounded(weights);
        var filled = Fill(program, weights.Select(weight => numbers[weight]), added);
        var files = program.Statements.GroupBy(statement => statement.Location.Source).OrderBy(file => file.Key.IsIncluded).ToList();
        if (files.Exists(file => file.Key.Text.Length == 0))
            return filled.ToString();

        var weightsIn = weights.ToLookup(weight => weight.Rule.Location.Source);
        var (text, newLine) = (new StringBuilder(), files[0].Key.Text.Contains("\r\n", StringComparison.Ordinal) ? "\r\n" : "\n");
        var dialectMayDiffer = false;
        foreach (var file in files)
        {
            if (text.Length > 0)
                text.Append(newLine).Append("% From ").Append(file.Key.Name.Replace('\n', ' ').Replace('\r', ' ')).Append(newLine);

            // A file's name can choose its dialect, and one file's choice must not reach into the next.
            if (file.FirstOrDefault(IsCost) is SpecialRule cost && (dialectMayDiffer || cost.Kind == SpecialKind.PlingoCost))
                text.Append(cost.Kind == SpecialKind.Cost ? "#dialect clingo." : "#dialect plingo.").Append(newLine);
            dialectMayDiffer |= file.Any(IsCost) || file.Key.Text.Contains("#dialect", StringComparison.Ordinal);
            text.Append(file.Any(statement => statement.Clause is not null)
                ? Replace(file.Key.Text, 0, weightsIn[file.Key].ToDictionary(weight => weight.Marker, weight => numbers[weight]))
                : Edit(file.Key, weightsIn[file.Key], numbers));
            text.Append(text[^1] is '\n' or '\r' ? "" : newLine);
        }

        foreach (var statement in added)
            text.Append(statement).Append(newLine);
        if (ReadsAs(text.ToString(), filled, cancellationToken))
            return text.ToString();
        warnings.Add(new("The program's files do not make one text with the same meaning, so it is written without their comments.", null));
        return filled.ToString();
    }

    private static SpecialRule Fill(SpecialRule rule, Dictionary<Term, double> numbers)
    {
        var probabilities = rule.Terms.Select(term => numbers.TryGetValue(term, out var number) ? number : term);
        return new(rule.Kind, rule.Atoms, [.. probabilities], rule.Body, rule.Location)
        {
            Clause = rule.Clause is { } clause ? clause with { Text = Replace(clause.Text, rule.Location.Offset, numbers) } : null,
        };
    }

    /// <summary>A piece of ProbLog's text that starts at an offset, with numbers for the markers in it.</summary>
    private static string Replace(string text, int offset, Dictionary<Term, double> numbers)
    {
        var edited = new StringBuilder(text.TrimEnd('\u001A'));
        var markers = numbers.Where(pair => pair.Key.Name.StartsWith('t') && pair.Key.Location is not null);
        foreach (var (marker, number) in markers.OrderByDescending(pair => pair.Key.Location!.Offset))
            edited.Remove(marker.Location!.Offset - offset, marker.Name.Length).Insert(marker.Location.Offset - offset, Spell(number));
        return edited.ToString();
    }

    /// <summary>The numbers to write. A clause's probabilities are rounded by their running sum, so that they keep their total.</summary>
    private static Dictionary<WeightEstimate, double> Rounded(IReadOnlyList<WeightEstimate> weights)
    {
        var (numbers, sums) = (new Dictionary<WeightEstimate, double>(), new Dictionary<SourceLocation, double>());
        foreach (var weight in weights)
        {
            var before = sums.GetValueOrDefault(weight.Rule.Location);
            numbers[weight] = weight.Probability is { } probability
                ? Round(Round(sums[weight.Rule.Location] = before + probability) - Round(before))
                : Round(weight.Value);
        }

        return numbers;

        static double Round(double number) => double.Parse(Spell(number), CultureInfo.InvariantCulture);
    }

    /// <summary>Always with a point, since an integer before a brace is a bound.</summary>
    private static string Spell(double weight) =>
        (Math.Abs(weight) < 5e-11 ? 0 : weight).ToString("0.0#########", CultureInfo.InvariantCulture);

    private static bool IsCost(Statement statement) => statement is SpecialRule { Kind: SpecialKind.Cost or SpecialKind.PlingoCost };

    /// <summary>Copies a file, with numbers for its markers and with each <c>#include</c> made a comment.</summary>
    private static string Edit(SourceText source, IEnumerable<WeightEstimate> weights, Dictionary<WeightEstimate, double> numbers)
    {
        var text = new StringBuilder();
        var markers = weights.GroupBy(weight => (weight.Marker.Location ?? weight.Rule.Location).Offset)
            .ToDictionary(same => same.Key, same => same.First());
        var (lexer, copied, old) = (new Lexer(source), 0, source.Text.TrimEnd('\u001A'));
        for (var token = lexer.First(); token.Kind != TokenKind.End; token = lexer.After(token))
        {
            var start = token.Start;
            if (token.Kind == TokenKind.Directive && lexer.TextOf(token) == "#include")
            {
                token = lexer.After(lexer.After(token));
                Replace(start, token.End, $"%* {old[start..token.End]} *%");
            }
            else if (token.Kind == TokenKind.Name && markers.TryGetValue(start, out var chance) && chance.Probability is not null)
            {
                Replace(start, start + chance.Marker.Name.Length, Spell(numbers[chance]));
            }
            else if (token.Kind == TokenKind.Call && markers.TryGetValue(start, out var weight))
            {
                var inLabel = weight.Rule.Weight!.Name.Length > 0;
                for (var depth = 0; inLabel; inLabel = depth > 0 && token.Kind != TokenKind.End)
                {
                    token = lexer.After(token);
                    depth += token.Kind == TokenKind.OpenParenthesis ? 1 : token.Kind == TokenKind.CloseParenthesis ? -1 : 0;
                }

                Replace(start, token.End, Gap(start - 1) + Spell(numbers[weight]) + Gap(token.End));
            }
        }

        return text.Append(old, copied, old.Length - copied).ToString();

        void Replace(int start, int end, string replacement)
        {
            text.Append(old, copied, start - copied).Append(replacement);
            copied = end;
        }

        // A number must not run into its neighbours.
        string Gap(int position) => position < 0 || position >= old.Length || char.IsWhiteSpace(old[position]) ? "" : " ";
    }

    private static bool ReadsAs(string text, LogicProgram program, CancellationToken cancellationToken)
    {
        try
        {
            return Spelt(ProgramReader.Parse(text, "", new() { MaxLength = int.MaxValue }, cancellationToken))
                .SequenceEqual(Spelt(program));
        }
        catch (ProgramException)
        {
            return false;
        }

        static IEnumerable<string> Spelt(LogicProgram program) =>
            program.Statements.Select(statement => $"{(statement as SpecialRule)?.Kind} {statement.Clause is null} {statement}")
                .OrderBy(line => line, StringComparer.Ordinal);
    }
}
