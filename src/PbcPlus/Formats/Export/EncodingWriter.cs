using System.Globalization;
using PbcPlus.Core;
using PbcPlus.Engine.Steps;
using PbcPlus.FrontEnds.Encodings;
using PbcPlus.FrontEnds.Translation;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Formats.Export;

/// <summary>Writes a domain as Tr(D,m): the ground rules that the compiler uses, with a variable for the step.</summary>
internal sealed class EncodingWriter
{
    private const string AnyState = "step(I)";
    private const string AnyStep = "astep(I)";
    private const string AtTheStart = $"{Spelling.Init} = 1";

    private readonly Description _description;
    private readonly Spelling _spelling;
    private readonly TextWriter _writer;
    private readonly Dictionary<Atom, string> _names = [];
    private int _firstHelper;

    private EncodingWriter(Description description, TextWriter writer) =>
        (_description, _spelling, _writer) = (description, new(description), writer);

    public static void Write(Description description, TextWriter writer)
    {
        var self = new EncodingWriter(description, writer);
        self.Line("% A pBC+ domain as Tr(D,m). Solve it as it stands. To ask about histories, give the number of steps with -c m=N,");
        self.Line("% and switch the initial laws on with -c init=1.");
        self.Line($"#const {Spelling.Init} = 0.");
        self.Line($"astep(0..{AtomNames.Steps}-1). step(0..{AtomNames.Steps}).");
        self.WriteConstants();
        self.WriteStateLaws();
        self.WriteStepLaws();
    }

    public static LogicProgram ToProgram(Description description)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        Write(description, text);
        return ProgramReader.Parse(text.ToString(), "<domain>", new ReadOptions { MaxLength = int.MaxValue });
    }

    private static string Number(double value) =>
        value == (int)value && value != int.MinValue ? ValueText.Of((int)value) : ((Term)value).ToString();

    private void Line(string text) => _writer.Write(text + "\n");

    private string AllValues(Constant constant, string step) => string.Join("; ", Enumerable.Range(0, constant.Values.Count)
        .Where(value => IsPossible(constant, value)).Select(value => _spelling.TextOf(constant, value, step)));

    private static bool IsPossible(Constant constant, int value) => constant.Probabilities.Length == 0 || constant.Probabilities[value] > 0;

    private void WriteConstants()
    {
        Line("\n% Each fluent has one value, and a regular one may have any at step 0.");
        foreach (var fluent in _description.Fluents)
        {
            Line($":- {AnyState}, not 1 {{ {AllValues(fluent, "I")} }} 1.");
            if (fluent.Kind == ConstantKinds.Regular)
                Line($"{{ {AllValues(fluent, "0")} }}.");
        }

        Line("\n% Actions and chance.");
        foreach (var action in _description.Actions)
            Line($"1 {{ {AllValues(action, "I")} }} 1 :- {AnyStep}.");
        var done = string.Join("; ", _description.Actions.Select(action => _spelling.TextOf(action, Constant.True, "I")));
        if (_description.MaxConcurrentActions < _description.Actions.Length)
            Line($":- {AnyStep}, {Number(_description.MaxConcurrentActions + 1)} {{ {done} }}.");
        if (!_description.AllowDoingNothing)
            Line($":- {AnyStep}, {{ {done} }} 0.");
        foreach (var chance in _description.Chances.Concat(_description.InitialChances))
        {
            var guard = chance.Kind == ConstantKinds.Chance ? AnyStep : AtTheStart;
            Line($":- {guard}, not 1 {{ {AllValues(chance, "I")} }} 1.");
            foreach (var value in Enumerable.Range(0, chance.Values.Count).Where(value => IsPossible(chance, value)))
                Line($"@log({(Term)chance.Probabilities[value]}) {_spelling.TextOf(chance, value, "I")} :- {guard}.");
        }
    }

    private void WriteStateLaws()
    {
        var translator = new Translator(_description);
        var draws = translator.AddDraws(_description.InitialChances);
        var state = translator.AddFirstState(isSubject: true);
        translator.AddInitialLaws(state);
        var translated = translator.Finish(state);

        Name(_description.Fluents, state, "I");
        WriteRules(translated, law => law.IsStatic, "I", AnyState);
        Name(_description.Fluents, state, "0");
        Name(_description.InitialChances, Array.ConvertAll(draws, draw => draw.Values), "");
        WriteRules(translated, law => !law.IsStatic, "0", AtTheStart);
        _firstHelper = translated.Program.Rules.AtomCount;
        _names.Clear();
    }

    private void WriteStepLaws()
    {
        var translator = new Translator(_description);
        var before = translator.AddFirstState(isSubject: false);
        var actions = translator.AddActions();
        var draws = translator.AddDraws(_description.Chances);
        var after = translator.AddNextState(before);
        var firstRewardRule = translator.Builder.RuleCount;
        var rewards = translator.AddRewards(before, after);
        var translated = translator.Finish(after);

        Name(_description.Fluents, before, "I");
        Name(_description.Fluents, after, "I+1");
        Name(_description.Chances, Array.ConvertAll(draws, draw => draw.Values), "I");
        for (var i = 0; i < actions.Length; i++)
            _names[actions[i]] = _spelling.TextOf(_description.Actions[i], Constant.True, "I");
        for (var i = 0; i < rewards.Length; i++)
            _names[rewards[i].Atom] = $"utility({Number(rewards[i].Amount)},{Number(i + 1)},I)";
        WriteRules(translated, law => !law.IsStatic && law.IsCausal, "I", AnyStep);

        Line("\n% Rewards. Each law has a number of its own, so that equal amounts add up.");
        foreach (var rule in translated.Program.Rules.Rules.Skip(firstRewardRule))
            WriteRule(rule, "I", AnyStep);
    }

    private void Name(Constant[] constants, Group[] groups, string step)
    {
        for (var i = 0; i < constants.Length; i++)
        {
            for (var value = 0; value < groups[i].Atoms.Length; value++)
                _names[groups[i].Atoms[value]] = IsPossible(constants[i], value) ? _spelling.TextOf(constants[i], value, step) : "#false";
        }
    }

    private void WriteRules(Translated translated, Func<Law, bool> isWanted, string step, string guard)
    {
        string? lastComment = null;
        for (var index = 0; index < translated.LawOfRule.Length; index++)
        {
            if (translated.LawOfRule[index] is not { } law || !isWanted(law))
                continue;
            var comment = string.Concat(law.ToString().Select(c => char.IsControl(c) || char.IsSurrogate(c) ? ' ' : c));
            if (comment != lastComment)
                Line($"\n% {lastComment = comment}");
            WriteRule(translated.Program.Rules.Rules[index], step, guard);
        }
    }

    private void WriteRule(GroundRule rule, string step, string guard)
    {
        var head = string.Join("; ", rule.Head.Select(NameOf));
        var body = rule.Body.Select(literal => literal.Sign switch { Sign.Not => "not ", Sign.NotNot => "not not ", _ => "" }
            + NameOf(literal.Atom));
        if (!rule.Weights.IsEmpty)
        {
            var elements = body.Select((literal, i) => $"{Number(rule.Weights[i])},{Number(i)} : {literal}");
            body = [$"#sum {{ {string.Join("; ", elements)} }} >= {Number(rule.Bound)}"];
        }

        Line($"{(rule.IsChoice ? $"{{ {head} }}" : head)} :- {string.Join(", ", body.Append(guard))}.".TrimStart());

        string NameOf(Atom atom) => _names.GetValueOrDefault(atom) ?? $"helper({Number(_firstHelper + atom.Id)},{step})";
    }
}
