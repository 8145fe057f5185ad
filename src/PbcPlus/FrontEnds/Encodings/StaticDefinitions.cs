using PbcPlus.Core;

namespace PbcPlus.FrontEnds.Encodings;

/// <summary>Finds the fluent atoms that are not defined by the same static rules at m=0 and at both steps of m=1.</summary>
/// <remarks>Only an atom that is may be left out of a key: the others could take, in a step, a value that the key would not show.</remarks>
internal sealed class StaticDefinitions
{
    private const int DeepestHelper = 50;

    private readonly Dictionary<string, int> _numbers = [];
    private readonly Dictionary<Symbol, List<Symbol>> _readers = [];
    private readonly Queue<Symbol> _unchecked = new();
    private int _unique;

    /// <summary>Those among the atoms, which are named at step 0.</summary>
    public static HashSet<Symbol> Differing(IEnumerable<Symbol> atoms, TimedProgram states, TimedProgram step)
    {
        var all = new StaticDefinitions();
        Context[] contexts = [new(states, 0, all), new(step, 0, all), new(step, 1, all)];
        foreach (var atom in atoms)
            all._unchecked.Enqueue(atom);

        var pending = new Stack<Symbol>();
        while (all._unchecked.TryDequeue(out var atom))
        {
            if (contexts.Select(context => context.Define(atom)).Distinct().Count() > 1)
                pending.Push(atom);
        }

        // Whatever reads a helper that differs, differs too. A fluent that differs will be in the key, so its readers are safe.
        var differing = new HashSet<Symbol>();
        while (pending.TryPop(out var atom))
        {
            if (differing.Add(atom) && all._readers.TryGetValue(atom, out var readers))
                readers.ForEach(pending.Push);
        }

        return differing;
    }

    private int NumberOf(string text) => _numbers.TryGetValue(text, out var number) ? number : _numbers[text] = _numbers.Count;

    /// <summary>Numbers the definitions at one step of one grounding, so that equal definitions get equal numbers.</summary>
    private sealed class Context(TimedProgram program, int step, StaticDefinitions all)
    {
        private readonly Dictionary<int, int> _helpers = [];
        private Symbol? _subject;

        public int Define(Symbol name)
        {
            _subject = name;
            _helpers.Clear();
            return program.Grounded.Find(name.AtStep(step)) is { } atom ? Define(atom, 0) : all.NumberOf("");
        }

        private int Define(Atom atom, int depth)
        {
            var rules = program.RulesFor(atom);
            if (depth > DeepestHelper || rules.Any(rule => rule.IsChoice || rule.Head.Length > 1))
                return --all._unique;
            return all.NumberOf(Sorted(rules.Select(rule => $"{rule.Bound}:" + Sorted(rule.Body.Select((literal, i) =>
                $"{rule.WeightAt(i)}*{(int)literal.Sign}*{Refer(literal.Atom, depth)}"), ",")), ";"));

            static string Sorted(IEnumerable<string> parts, string separator) =>
                string.Join(separator, parts.OrderBy(p => p, StringComparer.Ordinal));
        }

        /// <summary>An atom of this step stands for itself, and is checked in its turn. Any other stands for its definition.</summary>
        private int Refer(Atom atom, int depth)
        {
            if (program.NameOf(atom) is not { } name || name.Step() != step)
            {
                // A helper met again while it is being defined keeps this number, which matches no other.
                if (_helpers.TryAdd(atom.Id, --all._unique) && program.NameOf(atom)?.HasPrefix(AtomNames.Fluent) != true)
                    _helpers[atom.Id] = Define(atom, depth + 1);
                return _helpers[atom.Id];
            }

            name = name.AtStep(0);
            if (!name.HasPrefix(AtomNames.Fluent))
            {
                if (all._readers.TryAdd(name, []))
                    all._unchecked.Enqueue(name);
                all._readers[name].Add(_subject!);
            }

            return all.NumberOf($"={name}");
        }
    }
}
