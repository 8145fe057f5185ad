using System.CommandLine;
using System.Text.Json;
using PbcPlus.Core;
using PbcPlus.LpMln;

namespace PbcPlus.Cli;

/// <summary><c>pbcplus infer</c>.</summary>
internal sealed class InferCommand : ToolCommand
{
    private readonly Option<string[]> _queries;
    private readonly Option<string[]> _formulas;
    private readonly Option<bool> _json;
    private readonly QueryInput _input;
    private readonly InferenceInput _inference;

    public InferCommand()
        : base("infer", "Give the probabilities of atoms and formulas; without -q or -f, of the file's queries, or else of all")
    {
        _queries = AddOption<string[]>("--query", "Predicates or ground atoms, such as 'alarm,calls/1,at(b1,hall)'", "PRED,PRED", "-q");
        _formulas = AddOption<string[]>("--formula", "A rule's body, such as 'calls(_), not alarm'", "BODY", "-f");
        _json = AddJsonOption();
        _input = new(this, answersQueries: true);
        _inference = new(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellationToken)
    {
        var options = _inference.Read(parsed);
        var names = QueryInput.SplitList(parsed.GetValue(_queries) ?? [], "-q");
        var bodies = (parsed.GetValue(_formulas) ?? []).Distinct().ToList();
        var formulas = bodies.ConvertAll(body => Proposition.Parse(body, "--formula"));
        var program = _input.Read(parsed, terminal, cancellationToken, formulas).Prepare(terminal, cancellationToken);
        var atoms = names.Count + bodies.Count > 0 ? AtomsOf(names, program, terminal)
            : program.Grounded.Queries.IsEmpty ? OpenAtoms(program.Grounded)
            : [.. program.Grounded.Queries];

        // A formula is checked as evidence is, since a misspelled atom in it would pass for false.
        foreach (var formula in formulas)
            terminal.Warn(program.Given(formula, cancellationToken).Warnings.Skip(program.Warnings.Length));

        // The last query stands for all when there is no other, and tells the method.
        var estimates = program.Probabilities([.. atoms.Select(Proposition.Of), .. formulas, Proposition.True], options, cancellationToken);
        foreach (var atom in atoms.Where((atom, i) => names.Count > 0 && estimates[i].Value == 0 && program.Grounded.Find(atom) is null))
            terminal.Warn($"No rule can derive {atom}.");
        List<string> labels = [.. atoms.Select(atom => atom.ToString()), .. bodies];
        if (parsed.GetValue(_json))
            terminal.WriteJson(json => WriteJson(json, labels, atoms.Count, estimates, options));
        else
            WriteTable(terminal.Out, labels, estimates, options);
    }

    private static List<Symbol> OpenAtoms(GroundedProgram program)
    {
        var atoms = new List<Symbol>();
        for (var id = 0; id < program.Program.AtomCount; id++)
        {
            if (!program.IsFact(new Atom(id)) && program.SymbolOf(new Atom(id)) is { } symbol)
                atoms.Add(symbol);
        }

        atoms.Sort();
        return atoms;
    }

    private static List<Symbol> AtomsOf(List<string> names, LpMlnProgram program, Terminal terminal)
    {
        var atoms = new List<Symbol>();
        foreach (var name in names)
        {
            var found = name.Contains('(') ? [ProgramReader.ParseSymbol(name, "--query")] : program.AtomsOf(name);
            if (found is [{ Name: "" } or { Kind: not SymbolKind.Function }])
                throw new UsageException($"-q takes predicates and atoms, and {name} is neither.");
            if (found.Count == 0)
                terminal.Warn($"No rule can derive an atom of {name}, so each has the probability 0.");
            atoms.AddRange(found);
        }

        return [.. atoms.Distinct()];
    }

    private static void WriteTable(TextWriter writer, List<string> labels, IReadOnlyList<Estimate> estimates, InferenceOptions options)
    {
        var (rows, last) = (new List<string[]>(), estimates[^1]);
        for (var i = 0; i < labels.Count; i++)
        {
            var estimate = estimates[i];
            rows.Add(last.IsExact
                ? [labels[i], Formats.Number(estimate.Value)]
                : [labels[i], $"{estimate.Value:F4}", $"{estimate.Lower:F4} to {estimate.Upper:F4}", $"{estimate.EffectiveSamples:N0}"]);
        }

        var interval = $"{Formats.Number(options.Confidence * 100)}% interval";
        writer.WriteTable(last.IsExact ? ["Query", "Probability"] : ["Query", "Estimate", interval, "Effective samples"], rows);
        var method = InferenceInput.NameOf(last.Method);
        writer.WriteLine(last.IsExact ? $"\nExact, by {method}." : $"\nEstimated from {last.Samples:N0} samples, by {method}.");
    }

    private static void WriteJson(
        Utf8JsonWriter json, List<string> labels, int atomCount, IReadOnlyList<Estimate> estimates, InferenceOptions options)
    {
        WriteValues("marginals", 0, atomCount);
        if (labels.Count > atomCount)
            WriteValues("formulas", atomCount, labels.Count);
        json.WriteString("method", InferenceInput.NameOf(estimates[^1].Method));
        json.WriteBoolean("exact", estimates[^1].IsExact);
        if (estimates[^1].IsExact)
            return;

        json.WriteNumber("samples", estimates[^1].Samples);
        json.WriteNumber("confidence", options.Confidence);
        json.WriteStartObject("intervals");
        var written = new HashSet<string>();
        for (var i = 0; i < labels.Count; i++)
        {
            if (!written.Add(labels[i]))
                continue;
            json.WriteStartObject(labels[i]);
            json.WriteNumber("lower", estimates[i].Lower);
            json.WriteNumber("upper", estimates[i].Upper);
            json.WriteNumber("effectiveSamples", estimates[i].EffectiveSamples);
            json.WriteEndObject();
        }

        json.WriteEndObject();

        void WriteValues(string name, int start, int end)
        {
            json.WriteStartObject(name);
            for (var i = start; i < end; i++)
                json.WriteNumber(labels[i], estimates[i].Value);
            json.WriteEndObject();
        }
    }
}
