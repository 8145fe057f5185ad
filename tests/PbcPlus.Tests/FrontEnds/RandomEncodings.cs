using System.Text;

namespace PbcPlus.Tests;

/// <summary>Small seeded encodings in many styles, with helpers, soft rules and static rules that do not hold at every step.</summary>
internal sealed class RandomEncodings(int seed)
{
    private readonly Random _random = new(seed);
    private readonly StringBuilder _text = new("astep(0..m-1). step(0..m).\n");
    private readonly List<string> _regular = [];
    private readonly List<string> _state = [];
    private readonly List<string> _events = [];

    public string Write()
    {
        for (var i = _random.Next(1, 3); i > 0; i--)
            WriteFluent($"fl_R{i}");
        for (var i = _random.Next(3); i > 0; i--)
            WriteDerived(Choose("fl_D", "fl_D", "aux") + i);
        for (var i = _random.Next(1, 3); i > 0; i--)
            WriteAction($"act_A{i}");
        for (var i = _random.Next(3); i > 0; i--)
            WriteChance($"pf_C{i}");
        for (var i = _random.Next(1, 4); i > 0; i--)
            Add(Choose("", "", "", "", "", "0.7 ", "-900 ") + $"{At(Choose(_regular), "I+1")} :- {StepBody()}.");
        Sometimes(4, $"{{ {At(Choose(_regular), "I+1")} }} :- {StepBody()}.");
        Sometimes(6, $"{At(Choose(_regular), "I+1")} ; {At(Choose(_regular), "I+1")} :- {StepBody()}.");
        Sometimes(4, $"{Choose("", "1.5 ")}:- {StepBody()}, {At(Choose(_state), Choose("I", "I+1"))}.");
        Sometimes(5, $":- step(I), {Test(_state)}, {Test(_state)}.");
        Sometimes(8, $"{At(Choose(_state), "I+1")} :- {StepBody()}.");
        Sometimes(5, $"0.4 start. :- start, not {At(Choose(_regular), "0")}.");
        for (var i = _random.Next(1, 4); i > 0; i--)
            Add($"utility({Choose("1", "-2", "0.5")}, {Choose(1, 2)}, I) :- {StepBody()}, {At(Choose(_state), "I+1")}.");
        return _text.ToString();
    }

    private static string At(string atom, string step) => atom.Replace("@", step);

    private T Choose<T>(params List<T> options) => options[_random.Next(options.Count)];

    private void Add(string rule) => _text.Append(rule).Append('\n');

    private void Sometimes(int oneIn, string rule) => Add(_random.Next(oneIn) == 0 ? rule : "");

    private string Test(List<string> atoms) => Choose("", "", "not ") + At(Choose(atoms), "I");

    private string StepBody() => $"astep(I), {Test(_events)}, {Test(Choose(_events, _state))}";

    private string[] Values(string name) => [.. Choose<string[]>(["t", "f"], ["1", "2", "3"]).Select(value => $"{name}({value},@)")];

    private void ExactlyOne(string[] values, string guard)
    {
        var atoms = Array.ConvertAll(values, atom => At(atom, "I"));
        var counted = string.Join("; ", atoms.Select((atom, i) => $"{i} : {atom}"));
        Add(Choose(
            $":- {guard}, not 1 {{ {string.Join("; ", atoms)} }} 1.",
            $":- {guard}, #count {{ {counted} }} != 1.",
            $":- {guard}, N = #count {{ {counted} }}, N != 1.",
            $":- {guard}, 2 {{ {string.Join("; ", atoms)} }}.",
            $":- {guard}, not {string.Join(", not ", atoms)}. "
                + string.Concat(from x in atoms from y in atoms where x != y select $":- {x}, {y}. ")));
    }

    private void WriteFluent(string name)
    {
        if (_random.Next(5) == 0)
        {
            Add($"{{ {name}(0) }}. {name}(I+1) :- {name}(I), astep(I).");
            _regular.Add($"{name}(@)");
            _state.Add($"{name}(@)");
            return;
        }

        var values = Values(name);
        ExactlyOne(values, Choose("step(I)", "step(I)", "step(I)", "I = 0"));
        var first = string.Join("; ", values.Select(atom => At(atom, "0")));
        Add(Choose($"{{ {first} }}.", $"1 {{ {first} }} 1.", $"{first}."));
        Add($"{{ {name}(V,I+1) }} :- {name}(V,I), astep(I).");
        _regular.AddRange(values);
        _state.AddRange(values);
    }

    private void WriteDerived(string name)
    {
        var (yes, no) = ($"{name}(t,@)", $"{name}(f,@)");
        for (var i = _random.Next(1, 3); i > 0; i--)
            Add($"{At(yes, "I")} :- {Choose("step(I)", "step(I)", "step(I)", "astep(I)", "I = m")}, {Test(_state)}.");
        Add($"{At(no, "I")} :- step(I), not {At(yes, "I")}.");
        Sometimes(4, $"{At(Choose(_regular), "I")} :- {At(yes, "I")}.");
        _state.AddRange([yes, no]);
    }

    private void WriteAction(string name)
    {
        Add(Choose(
            $"1 {{ {name}(t,I); {name}(f,I) }} 1 :- astep(I).",
            $"{name}(t,I) ; {name}(f,I) :- astep(I).",
            $"{{ {name}(t,I) }} :- astep(I), {Test(_state)}."));
        _events.Add($"{name}(t,@)");
    }

    private void WriteChance(string name)
    {
        var values = Values(name);
        if (_random.Next(5) > 0)
            ExactlyOne(values, "astep(I)");
        foreach (var atom in values)
            Add($"{Choose("@log(0.2)", "@log(0.5)", "1.0", "0", "300")} {At(atom, "I")} :- astep(I).");
        _events.AddRange(values);
    }
}
