using PbcPlus.Core;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Formats.Export;

/// <summary>An integer as a term, with the body that binds its variables.</summary>
internal sealed record Computed(string Term, string[] Body);

/// <summary>Writes the formulas and numbers of laws, in the present frame, as rules with arithmetic.</summary>
/// <remarks>
/// A comparison becomes a helper atom, and a number that one term cannot give a predicate <c>value(N, VALUE, STEP)</c>. Real numbers, and
/// integers past 32 bits, are tabulated over the integers that they are computed from.
/// </remarks>
internal sealed class FormulaWriter(RuleText rules, Spelling spelling, Description description)
{
    // A longer term gets a predicate of its own, or shared parts could double its text at every level.
    private const int LongestTerm = 100;
    private const int LongestBody = 6;

    private readonly Dictionary<(Node, Frame), Part> _written = [];
    private readonly Dictionary<object, string> _tables = [];
    private readonly InstanceCounter _counter = new(InstanceCounter.ForExport);
    private readonly GroundInstances _connectives = GroundInstances.ForConnectives();
    private int _predicates;

    /// <summary>A formula about the frame's step. <c>Next</c> is the step after.</summary>
    public GroundFormula Of(Node formula) => formula.Fold<Part>(Combine).Truth!;

    /// <summary>A number whose values are 32-bit integers.</summary>
    public Computed TermOf(NumberNode number) => number.Fold<Part>(Combine).Number ?? Predicate(value =>
    {
        foreach (var (result, body) in Tabulate(number))
            rules.Write(value(Spelling.Number(result)), body);
    });

    /// <summary>Each value of any number, with a body for each way that it comes about.</summary>
    public IEnumerable<(double Value, IEnumerable<string> Body)> Tabulate(NumberNode number)
    {
        var table = new Tabulation([number]);
        _counter.Add(table.RowCount);
        var bodyOf = BodiesOver(table);
        return table.Rows().Where(row => double.IsFinite(row.Results[0])).Select(row => (row.Results[0] + 0.0, bodyOf(row.Inputs)));
    }

    /// <summary>The distributions of a chance whose probabilities vary, each with the bodies under which it applies.</summary>
    public IEnumerable<(double[] Probabilities, IEnumerable<IEnumerable<string>> Bodies)> Tabulate(Constant chance)
    {
        var table = new Tabulation(chance.Odds!.Parameters);
        _counter.Add(table.RowCount * chance.Values.Count);
        var bodyOf = BodiesOver(table);
        return table.Distributions(chance).Select(distribution => (distribution.Probabilities, distribution.Where.Select(bodyOf)));
    }

    /// <summary>The symbol for the value at a position, or a number itself.</summary>
    public Computed SymbolAt(Constant constant, Computed position) => constant.IsNumber
        ? position
        : new("S", [.. position.Body, $"entry({NamesOf(constant)},{position.Term},S)"]);

    public static bool IsPlainInteger(NumberNode number) => number is { IsInteger: true, Bounds.Magnitude: <= int.MaxValue };

    private string StepOf(Node leaf) => leaf.ReadsNext ? $"{rules.Frame.Step}+1" : rules.Frame.Step;

    private Part Combine(Node node, Part[] parts)
    {
        if (node is NumberNode number)
        {
            if (!_written.TryGetValue((node, rules.Frame), out var part))
                part = _written[(node, rules.Frame)] = number.IsComparison
                    ? new(Compare(number, parts), null)
                    : new(null, Shortened(Compute(number, parts)));
            return part;
        }

        var truths = Array.ConvertAll(parts, part => part.Truth!);
        return new(node.Connective == Connective.Atom ? AtomOf(node) : _connectives.Connect(node, truths), null);
    }

    private GroundFormula AtomOf(Node atom) => !description.IsPossible(atom.Constant!, atom.Number) ? GroundFormula.False
        : atom.Constant!.Kind == ConstantKinds.Action && atom.Number == Constant.False
        ? GroundFormula.Not(AtomOf(new Node(atom.Constant, Constant.True)))
        : rules.Atom(spelling.TextOf(atom.Constant, atom.Number, StepOf(atom)));

    private GroundFormula Compare(NumberNode test, Part[] sides)
    {
        var holds = rules.NewHelper();
        if (sides is [{ Number: { } left }, { Number: { } right }])
        {
            var sign = test.Operator switch { Operator.Less => "<", Operator.LessOrEqual => "<=", _ => "=" };
            rules.Write(holds, [.. left.Body, .. right.Body, $"{left.Term} {sign} {right.Term}"]);
        }
        else
        {
            foreach (var (_, body) in Tabulate(test).Where(row => row.Value == 1))
                rules.Write(holds, body);
        }

        return rules.Atom(holds);
    }

    private Computed? Compute(NumberNode node, Part[] parts)
    {
        if (!IsPlainInteger(node) || Array.Exists(parts, part => part is { Truth: null, Number: null }))
            return null;
        var (x, y) = parts.Length < 2 ? default : (parts[^2].Number!, parts[^1].Number!);
        switch (node.Connective)
        {
            case Connective.Value:
                var (constant, name) = (node.Constant!, $"{(node.ReadsNext ? "W" : "V")}{Spelling.Number(node.Constant!.Index)}");
                return new(name, constant.IsNumber
                    ? [spelling.TextOf(constant, name, StepOf(node))]
                    : [spelling.TextOf(constant, $"S{name}", StepOf(node)), $"entry({NamesOf(constant)},{name},S{name})"]);
            case Connective.Member:
                return Predicate(value => WriteMember(node.Members, value));
            case Connective.Conditional:
                return Predicate(value =>
                {
                    rules.Write(value(x.Term), [.. rules.BodyOf(parts[0].Truth!), .. x.Body]);
                    rules.Write(value(y.Term), [.. rules.BodyOf(GroundFormula.Not(parts[0].Truth!)), .. y.Body]);
                });
            case Connective.Select:
                var (position, isAt) = (parts[0].Number!, NewPredicate().Atom);
                rules.Write(isAt(position.Term), position.Body);
                return Predicate(value =>
                {
                    for (var i = 1; i < parts.Length; i++)
                        rules.Write(value(parts[i].Number!.Term), [isAt(Spelling.Number(i - 1)), .. parts[i].Number!.Body]);
                });
            case Connective.Lookup:
                var (index, entry) = (parts[0].Number!, NewVariable());
                return new(
                    entry, [.. index.Body, $"entry({TableOf(node.Table, node.Table.Select(Spelling.Number))},{index.Term},{entry})"]);
            case Connective.Binary when node.Operator is Operator.Min or Operator.Max:
                var extreme = NewVariable();
                return new(extreme,
                    [.. x.Body.Union(y.Body), $"{extreme} = {(node.Operator == Operator.Min ? "#min" : "#max")} {{ {x.Term}; {y.Term} }}"]);
            case Connective.Binary:
                var sign = node.Operator switch
                {
                    Operator.Add => "+",
                    Operator.Subtract => "-",
                    Operator.Multiply => "*",
                    Operator.Quotient => "/",
                    _ => "\\"
                };
                var divides = sign is "/" or "\\" && node.Right.Bounds.Contains(0);
                return new($"({x.Term}{sign}{y.Term})", [.. x.Body.Union(y.Body), .. divides ? new[] { $"{y.Term} != 0" } : []]);
            default:
                return new(node.Bounds.Low < 0 ? $"({Spelling.Number(node.Bounds.Low)})" : Spelling.Number(node.Bounds.Low), []);
        }
    }

    private void WriteMember(Constant[] actions, Func<string, string> value)
    {
        var done = Array.ConvertAll(actions, action => spelling.TextOf(action, Constant.True, rules.Frame.Step));
        var mayBeSeveral = description.MaxConcurrentActions > 1 || description.HasSecretMoves;
        string[] alone = mayBeSeveral ? [$"not {value(Spelling.Number(actions.Length + 1))}"] : [];
        rules.Write(value("0"), done.Select(atom => $"not {atom}"));
        for (var i = 0; i < done.Length; i++)
            rules.Write(value(Spelling.Number(i + 1)), [done[i], .. alone]);
        if (alone.Length > 0)
            rules.Write(value(Spelling.Number(actions.Length + 1)), $"2 {{ {string.Join("; ", done)} }}");
    }

    private Computed? Shortened(Computed? number) => number is { Term.Length: > LongestTerm } or { Body.Length: > LongestBody }
        ? Predicate(value => rules.Write(value(number.Term), number.Body))
        : number;

    /// <summary>A new predicate. The caller writes its rules, and is given its atom for any term.</summary>
    private Computed Predicate(Action<Func<string, string>> define)
    {
        var (variable, value) = NewPredicate();
        define(value);
        return new(variable, [value(variable)]);
    }

    private (string Variable, Func<string, string> Atom) NewPredicate()
    {
        var (variable, step) = (NewVariable(), rules.Frame.Step);
        return (variable, term => $"value({variable[1..]},{term},{step})");
    }

    private string NewVariable() => $"H{Spelling.Number(++_predicates)}";

    private Func<int[], IEnumerable<string>> BodiesOver(Tabulation table)
    {
        var atoms = Array.ConvertAll(table.Inputs, input =>
        {
            var (number, value) = (TermOf(input), NewPredicate().Atom);
            rules.Write(value(number.Term), number.Body);
            return value;
        });
        return values => values.Select((value, i) => atoms[i](Spelling.Number(value)));
    }

    private string NamesOf(Constant constant) =>
        TableOf(constant.Values, Enumerable.Range(0, constant.Values.Count).Select(value => spelling.SymbolOf(constant, value).ToString()));

    /// <summary>The number of a table, whose facts <c>entry(N, INDEX, VALUE)</c> are written when it is first used.</summary>
    private string TableOf(object identity, IEnumerable<string> entries)
    {
        if (_tables.TryGetValue(identity, out var known))
            return known;
        var (name, index) = (_tables[identity] = Spelling.Number(_tables.Count + 1), 0);
        foreach (var entry in entries)
            rules.Line($"entry({name},{Spelling.Number(index++)},{entry}).");
        return name;
    }

    private readonly record struct Part(GroundFormula? Truth, Computed? Number);
}
