using System.Globalization;
using PbcPlus.Core;
using PbcPlus.FrontEnds.Encodings;
using PbcPlus.Language.Formulas;
using PbcPlus.Language.Laws;
using PbcPlus.Language.Sorts;

namespace PbcPlus.Formats.Export;

/// <summary>Names a domain's atoms in the convention of pbcplus2mdp. Different atoms always get different names.</summary>
/// <remarks>
/// An argument or a value that is not an integer or a plain lower-case name becomes a string. A constant's name that cannot be part of
/// a predicate's becomes the first argument: <c>fl_("door 1", t, 0)</c>.
/// </remarks>
internal sealed class Spelling
{
    /// <summary>The constant that switches the initial laws on.</summary>
    public const string Init = "init";

    private static readonly Symbol[] BooleanValues = [Symbol.Function("f"), Symbol.Function("t")];

    private readonly Symbol[] _constants;
    private readonly Dictionary<IReadOnlyList<string>, Symbol[]> _values = new() { [Constant.BooleanValues] = BooleanValues };

    public Spelling(Description description)
    {
        var used = new HashSet<Symbol>();
        _constants = Array.ConvertAll(description.Constants, constant =>
        {
            var prefix = constant.Kind switch
            {
                ConstantKinds.Action => AtomNames.Action,
                ConstantKinds.Chance => AtomNames.Chance,
                ConstantKinds.InitialChance => "initpf_",
                _ => AtomNames.Fluent,
            };
            var isPlain = constant.FamilyName.All(Names.IsPart);
            Symbol[] first = isPlain ? [] : [Symbol.Text(constant.FamilyName)];
            return Unused(used, mark => Symbol.Function(
                isPlain ? prefix + constant.FamilyName : prefix, [.. first, .. constant.Arguments.Select(Word), .. mark]));
        });

        foreach (var values in description.Constants.Select(constant => constant.Values).Where(values => !_values.ContainsKey(values)))
        {
            var usedValues = new HashSet<Symbol>();
            _values[values] = [.. values.Select(
                value => Unused(usedValues, mark => mark.Length == 0 ? Word(value) : Symbol.Tuple([Word(value), .. mark])))];
        }
    }

    /// <summary>The atom that gives a constant a value at a step. An initial chance has no step, and ignores it.</summary>
    public Symbol AtomOf(Constant constant, int value, int step) => Symbol.Function(
        _constants[constant.Index].Name,
        [.. _constants[constant.Index].Arguments, _values[constant.Values][value],
            .. constant.Kind == ConstantKinds.InitialChance ? [] : new Symbol[] { step }]);

    /// <summary>The same as text, with any term for the step.</summary>
    public string TextOf(Constant constant, int value, string step) =>
        AtomOf(constant, value, 0).ToString() is var text && constant.Kind == ConstantKinds.InitialChance ? text : $"{text[..^2]}{step})";

    private static Symbol Word(string text)
    {
        if (int.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) && ValueText.Of(number) == text)
            return number;
        var isReserved = text is AtomNames.Steps or Init or "t" or "f" or "true" or "false";
        return Names.IsName(text) && !isReserved ? Symbol.Function(text) : Symbol.Text(text);
    }

    /// <summary>Different values can print alike. Each after the first is told apart by a number.</summary>
    private static Symbol Unused(HashSet<Symbol> used, Func<Symbol[], Symbol> name)
    {
        var symbol = name([]);
        for (var count = used.Count; !used.Add(symbol); count++)
            symbol = name([count]);
        return symbol;
    }
}
