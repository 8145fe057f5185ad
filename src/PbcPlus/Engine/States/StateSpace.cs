using PbcPlus.Core;
using PbcPlus.Engine.Propagation;
using PbcPlus.Engine.Steps;

namespace PbcPlus.Engine.States;

/// <summary>The paper's D_0, whose stable models give the states, with the layout of their keys. Immutable.</summary>
/// <remarks>A fluent is left out of the key when stratified rules compute it from the free ones.</remarks>
internal sealed class StateSpace
{
    /// <summary>A space whose layout is known already.</summary>
    public StateSpace(GroupedProgram program, Group[] fluents, KeyLayout layout) => (Program, Fluents, Layout) = (program, fluents, layout);

    /// <param name="program">The rules. Its groups include the fluents.</param>
    /// <param name="fluents">Each fluent's atoms.</param>
    /// <param name="isFree">For each fluent, whether it must be stored in a key even if it seems to follow from the others.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public StateSpace(GroupedProgram program, Group[] fluents, bool[] isFree, CancellationToken cancellationToken)
    {
        (Program, Fluents) = (program, fluents);
        var keyed = Enumerable.Range(0, Fluents.Length).Where(fluent => isFree[fluent]).ToList();
        if (keyed.Count < Fluents.Length)
        {
            var rules = new Normalizer(Program, keyed.SelectMany(fluent => Fluents[fluent].Atoms), [], cancellationToken);
            var strata = new Strata(rules.Program);
            var isOpen = strata.Downstream(strata.OpenAtoms());
            keyed.AddRange(Enumerable.Range(0, Fluents.Length)
                .Where(fluent => !isFree[fluent] && Array.Exists(Fluents[fluent].Atoms, atom => isOpen[atom.Id])));
        }

        Layout = new KeyLayout(keyed, Array.ConvertAll(Fluents, fluent => fluent.ValueCount));
    }

    public GroupedProgram Program { get; }

    public Group[] Fluents { get; }

    public KeyLayout Layout { get; }

    /// <summary>The keys of the states that satisfy the assumptions, in no particular order.</summary>
    /// <param name="solver">A solver for the state program, or for one that adds to it.</param>
    /// <param name="assumptions">What the states must satisfy.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    public IEnumerable<ulong[]> Search(StableModelSolver solver, IEnumerable<Literal> assumptions, CancellationToken cancellationToken) =>
        solver.Enumerate(assumptions, Layout.AtomsIn(Fluents), cancellationToken).Select(model => Layout.KeyOf(model, Fluents));
}
