using System.Globalization;
using PbcPlus.Core;
using PbcPlus.FrontEnds.Encodings;
using PbcPlus.FrontEnds.Laws;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;

namespace PbcPlus.Formats.Export;

/// <summary>Writes a domain as Tr(D,m), with a variable for the step.</summary>
internal sealed class EncodingWriter
{
    private const string AtTheStart = $"{AtomNames.Init} = 1";

    private static readonly Frame AnyState = new("I", "step(I)");
    private static readonly Frame AnyStep = new("I", "astep(I)");
    private static readonly Frame Start = new("0", AtTheStart);

    private readonly Description _description;
    private readonly Spelling _spelling;
    private readonly RuleText _rules;
    private readonly FormulaWriter _formulas;
    private readonly CancellationToken _cancellationToken;

    // A step that does not come after an end.
    private readonly Frame _liveStep;
    private string? _latestComment;
    private int _rewards;

    private EncodingWriter(Description description, TextWriter writer, CancellationToken cancellationToken)
    {
        (_description, _rules, _cancellationToken) = (description, new(writer), cancellationToken);
        _spelling = new Spelling(description, cancellationToken);
        _formulas = new FormulaWriter(_rules, _spelling, description);
        _liveStep = description.End == Node.False ? AnyStep : new("I", "astep(I), not ended(I)");
    }

    public static void Write(Description description, TextWriter writer, CancellationToken cancellationToken = default)
    {
        new LawWorld(description).RequireNoMistake(cancellationToken);
        var self = new EncodingWriter(description, writer, cancellationToken);
        self.Line("% A pBC+ domain as Tr(D,m). Solve it as it stands. To ask about histories, give the number of steps with -c m=N,");
        self.Line("% and switch the initial laws on with -c init=1.");
        self.Line($"#const {AtomNames.Init} = 0.");
        self.Line($"astep(0..{AtomNames.Steps}-1). step(0..{AtomNames.Steps}).");
        self.WriteFluents();
        self.WriteObservations();
        self.WriteActionsAndChance();
        self.WriteLaws(law => law.IsAboutAState, AnyState);
        self.WriteLaws(law => law.Form == LawForm.Initially, Start);
        self.WriteEnds();
        self.WriteLaws(law => !law.IsAboutAState && !law.IsReward && law.Form != LawForm.Initially && !IsEnd(law), self._liveStep);
        self.Line("\n% Rewards. Each has a number of its own, so that equal amounts add up.");
        self.WriteLaws(law => law.IsReward, self._liveStep);
    }

    public static LogicProgram ToProgram(Description description, CancellationToken cancellationToken = default)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        Write(description, text, cancellationToken);
        return ProgramReader.Parse(text.ToString(), "<domain>", new ReadOptions { MaxLength = int.MaxValue }, cancellationToken);
    }

    private static bool IsEnd(Law law) => law.Origins is [{ IsEnding: true }];

    private void Line(string text) => _rules.Line(text);

    private string AllValues(Constant constant, string step) => constant is { IsNumber: true, IsFluent: true }
        ? $"{_spelling.TextOf(constant, "V", step)} : V = {constant.Values[0]}..{constant.Values[^1]}"
        : string.Join("; ", Enumerable.Range(0, constant.Values.Count)
            .Where(value => _description.IsPossible(constant, value)).Select(value => _spelling.TextOf(constant, value, step)));

    private void WriteFluents()
    {
        Line("\n% Each fluent has one value, and a regular one may have any at step 0.");
        foreach (var fluent in _description.Fluents.Where(fluent => !fluent.IsObservation))
        {
            Line($":- {AnyState.Guard}, not 1 {{ {AllValues(fluent, "I")} }} 1.");
            if (fluent.Kind == ConstantKinds.Regular)
                Line($"{{ {AllValues(fluent, "0")} }}.");
        }
    }

    private void WriteObservations()
    {
        if (_description.HasHiddenState)
            Line("\n% The agent sees only these. Each observation has one value after a step.");
        foreach (var observation in _description.Fluents.Where(fluent => fluent.IsObservation))
            Line($":- {_liveStep.Guard}, not 1 {{ {AllValues(observation, "I+1")} }} 1.");
        foreach (var fluent in _description.Visible)
            Line($"{AtomNames.Visible}({_spelling.NameOf(fluent)}).");
    }

    private void WriteActionsAndChance()
    {
        Line("\n% Actions and chance.");
        foreach (var action in _description.Actions)
            Line($"1 {{ {AllValues(action, "I")} }} 1 :- {AnyStep.Guard}.");
        foreach (var side in _description.Sides)
        {
            var done = string.Join("; ", side.Select(action => _spelling.TextOf(_description.Actions[action], Constant.True, "I")));
            if (_description.MaxConcurrentActions < side.Length)
                Line($":- {AnyStep.Guard}, {Spelling.Number(_description.MaxConcurrentActions + 1)} {{ {done} }}.");
            if (!_description.AllowDoingNothing)
                Line($":- {AnyStep.Guard}, {{ {done} }} 0.");
        }

        foreach (var chance in _description.Chances.Concat(_description.InitialChances))
        {
            _rules.Frame = chance.Kind == ConstantKinds.Chance ? AnyStep : Start;
            if (chance.Odds is null)
                WriteDraw(_description.ProbabilitiesOf(chance), value => _spelling.TextOf(chance, value, "I"));
            else
                WriteDistributions(chance);
        }
    }

    private void WriteDraw(double[] probabilities, Func<int, string> atom)
    {
        var possible = Enumerable.Range(0, probabilities.Length).Where(value => probabilities[value] > 0).ToList();
        Line($":- {_rules.Frame.Guard}, not 1 {{ {string.Join("; ", possible.Select(atom))} }} 1.");
        foreach (var value in possible)
            Line($"@log({(Term)probabilities[value]}) {atom(value)} :- {_rules.Frame.Guard}.");
    }

    /// <summary>A draw for each distribution, made in every step. The chance has the value of the one that applies.</summary>
    private void WriteDistributions(Constant chance)
    {
        var count = 0;
        foreach (var (probabilities, bodies) in _formulas.Tabulate(chance))
        {
            var (applies, name) = (_rules.NewHelper(), $"{Spelling.Number(chance.Index)},{Spelling.Number(++count)}");
            foreach (var body in bodies)
                _rules.Write(applies, body);
            WriteDraw(probabilities, value => $"draw({name},{_spelling.SymbolOf(chance, value)},I)");
            _rules.Write(_spelling.TextOf(chance, "V", "I"), applies, $"draw({name},V,I)");
        }
    }

    private void WriteEnds()
    {
        if (_description.End == Node.False)
            return;
        Line("\n% An end has no action. In a history, with init=1, the world stays as it is from there on, whatever is done.");
        _rules.Frame = AnyState;
        _rules.Write(_rules.Atom("ended(I)"), _formulas.Of(_description.End));
        _rules.Frame = AnyStep;
        _rules.Write("", "ended(I)", $"{AtomNames.Init} = 0");
        foreach (var fluent in _description.Fluents.Where(fluent => fluent is { Kind: ConstantKinds.Regular, IsObservation: false }))
            _rules.Write(_spelling.TextOf(fluent, "V", "I+1"), _spelling.TextOf(fluent, "V", "I"), "ended(I)", AtTheStart);
    }

    private void WriteLaws(Func<Law, bool> isWanted, Frame frame)
    {
        _rules.Frame = frame;
        var isStep = frame == _liveStep;
        foreach (var law in _description.BasicLaws.Where(isWanted))
        {
            _cancellationToken.ThrowIfCancellationRequested();
            Comment(law);
            var body = GroundFormula.All(_formulas.Of(isStep ? law.Condition.Later() : law.Condition), _formulas.Of(law.Before));
            if (law.IsReward)
                WriteReward(law, _rules.BodyOf(body));
            else if (law.Form == LawForm.Fault)
                _rules.Write($"{Spelling.Fault}({(isStep ? "I+1" : "I")})", _rules.BodyOf(body));
            else if (law.Head.HasNumbers)
                WriteAssignment(law, isStep ? "I+1" : "I", _rules.BodyOf(body));
            else
                _rules.Write(_formulas.Of(isStep ? law.Head.Later() : law.Head), body);
        }
    }

    private void Comment(Law law)
    {
        var lines = Law.Cite([law])
            .Select(cited => string.Concat(cited.Text.Select(c => char.IsControl(c) || char.IsSurrogate(c) ? ' ' : c)));
        var comment = (law.Form == LawForm.Fault ? "\n% What is an error in:" : "") + string.Concat(lines.Select(line => $"\n% {line}"));
        if (comment != _latestComment)
            Line(_latestComment = comment);
    }

    private void WriteAssignment(Law law, string step, List<string> body)
    {
        var (fluent, number) = Assignment.In(law.Subject)!.Value;
        var value = _formulas.SymbolAt(fluent, _formulas.TermOf(number));
        var atom = _spelling.TextOf(fluent, value.Term, step);
        _rules.Write(law.Form == LawForm.Default ? $"{{ {atom} }}" : atom, [.. body, .. value.Body]);
    }

    private void WriteReward(Law law, List<string> body)
    {
        var (amount, name) = (law.Subject as NumberNode ?? NumberNode.Literal(law.Reward), Spelling.Number(++_rewards));
        if (FormulaWriter.IsPlainInteger(amount) && amount.Mentions != 0)
        {
            var value = _formulas.TermOf(amount);
            _rules.Write($"utility({value.Term},{name},I)", [.. body, .. value.Body]);
            return;
        }

        foreach (var (value, inputs) in _formulas.Tabulate(amount))
            _rules.Write($"utility({Spelling.Number(value)},{name},I)", [.. body, .. inputs]);
    }
}
