using System.Globalization;
using System.Text;
using PbcPlus.Core;

namespace PbcPlus.LpMln;

/// <summary>Writes learnt weights into the text that a program was read from.</summary>
/// <remarks>The files follow one another, included ones too, so that the text is the whole program wherever it is saved.</remarks>
internal static class WeightText
{
    /// <summary>A program with a weight in place of each <c>@w</c>, in their order.</summary>
    public static LogicProgram Fill(LogicProgram program, IEnumerable<double> weights, IEnumerable<Statement> added)
    {
        var left = new Queue<double>(weights);
        return new(program.Statements
            .Select(statement =>
                statement is Rule { Weight.Kind: TermKind.UnknownWeight } rule ? rule.WithWeight(left.Dequeue()) : statement)
            .Concat(added));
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
        var filled = Fill(program, weights.Select(weight => double.Parse(Spell(weight.Value), CultureInfo.InvariantCulture)), added);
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
            Append(text, file.Key, weightsIn[file.Key]);
            text.Append(text[^1] is '\n' or '\r' ? "" : newLine);
        }

        foreach (var statement in added)
            text.Append(statement).Append(newLine);
        if (ReadsAs(text.ToString(), filled, cancellationToken))
            return text.ToString();
        warnings.Add(new("The program's files do not make one text with the same meaning, so it is written without their comments.", null));
        return filled.ToString();
    }

    /// <summary>Always with a point, since an integer before a brace is a bound.</summary>
    private static string Spell(double weight) =>
        (Math.Abs(weight) < 5e-11 ? 0 : weight).ToString("0.0#########", CultureInfo.InvariantCulture);

    private static bool IsCost(Statement statement) => statement is SpecialRule { Kind: SpecialKind.Cost or SpecialKind.PlingoCost };

    /// <summary>Copies a file, with numbers for its markers and with each <c>#include</c> made a comment.</summary>
    private static void Append(StringBuilder text, SourceText source, IEnumerable<WeightEstimate> weights)
    {
        var markers = weights.GroupBy(weight => weight.Rule.Location.Offset).ToDictionary(same => same.Key, same => same.First());
        var (lexer, copied, old) = (new Lexer(source), 0, source.Text.TrimEnd('\u001A'));
        for (var token = lexer.First(); token.Kind != TokenKind.End; token = lexer.After(token))
        {
            var start = token.Start;
            if (token.Kind == TokenKind.Directive && lexer.TextOf(token) == "#include")
            {
                token = lexer.After(lexer.After(token));
                Replace(start, token.End, $"%* {old[start..token.End]} *%");
            }
            else if (token.Kind == TokenKind.Call && markers.TryGetValue(start, out var weight))
            {
                var inLabel = weight.Rule.Weight!.Name.Length > 0;
                for (var depth = 0; inLabel; inLabel = depth > 0 && token.Kind != TokenKind.End)
                {
                    token = lexer.After(token);
                    depth += token.Kind == TokenKind.OpenParenthesis ? 1 : token.Kind == TokenKind.CloseParenthesis ? -1 : 0;
                }

                Replace(start, token.End, Gap(start - 1) + Spell(weight.Value) + Gap(token.End));
            }
        }

        text.Append(old, copied, old.Length - copied);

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
            program.Statements.Select(statement => $"{(statement as SpecialRule)?.Kind} {statement}")
                .OrderBy(line => line, StringComparer.Ordinal);
    }
}
