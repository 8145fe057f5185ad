using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;

namespace PbcPlus.Tests;

/// <summary>Holds the compiled library to the layout in docs/architecture.md.</summary>
public partial class ArchitectureTests
{
    /// <summary>From the bottom up. A folder may use itself and those before it.</summary>
    private static readonly string[] Folders =
    [
        "Language/Sorts", "Language/Formulas", "Language/Numbers", "Language/Laws", "Language/Constants",
        "Engine/Steps", "Engine/Circuits", "Engine/Propagation", "Engine/States", "Engine/Transitions",
        "Engine/Expressions", "Engine/Bytecodes", "Engine/Functions", "Engine/Rules", "Engine/Relaxing", "Engine/Symmetry",
        "Engine/Worlds", "Engine/Compiling", "Engine/Policies", "Engine/Factored", "Engine/DepthFirst", "Engine/Search",
        "Engine/Solving",
        "FrontEnds/Translation", "FrontEnds/Diagnosis", "FrontEnds/Laws", "FrontEnds/Files",
        "FrontEnds/Encodings", "FrontEnds/Ppddl", "FrontEnds/Tables",
        "Formats/Export", "Formats/Pictures", "Formats/Policies", "Formats/Viewer",
        "Analysis/Histories", "Analysis/Explanations", "Analysis/Validation", "Analysis/Learning",
        "Domains",
        "Acting",
    ];

    // Public types share one namespace, so only the source tells their folders.
    private static readonly List<Declaration> Declarations = [.. DeclarationsIn("PbcPlus")];

    [Test]
    public void No_dependency_points_upward()
    {
        var folderOf = Declarations.DistinctBy(type => type.FullName).ToDictionary(type => type.FullName, type => type.Folder);
        var types = new ArchLoader().LoadAssembly(typeof(Domain).Assembly).Build().Types;
        // A generic method is said to depend on the type parameters of its callers.
        var uses = types.SelectMany(type => type.Dependencies).Where(use => !use.Target.IsGenericParameter)
            .Select(use => (From: Outermost(use.Origin), To: Outermost(use.Target)))
            .Where(use => folderOf.ContainsKey(use.From) && folderOf.ContainsKey(use.To)).Distinct().ToList();

        Assert.That(uses, Does.Contain((typeof(Agent).FullName, typeof(Policy).FullName)));
        Assert.That(uses.Where(use => Rank(use.To) > Rank(use.From)).Select(use => $"{use.From} uses {use.To}"), Is.Empty);

        int Rank(string type) => Array.IndexOf(Folders, folderOf[type]);
    }

    [Test]
    public void Every_folder_has_its_place_in_the_order() =>
        Assert.That(Declarations.Select(type => type.Folder).Distinct(), Is.EquivalentTo(Folders));

    [Test]
    public void An_internal_type_is_in_the_namespace_of_its_folder() =>
        Assert.That(Declarations.Where(type => !type.IsPublic && type.Namespace != $"PbcPlus.{type.Folder.Replace('/', '.')}"), Is.Empty);

    [Test]
    public void A_type_lives_in_one_folder() =>
        Assert.That(
            Declarations.GroupBy(type => type.FullName, type => type.Folder).Where(folders => folders.Distinct().Count() > 1), Is.Empty);

    [Test]
    public void No_name_stands_for_two_types()
    {
        string[] projects = ["PbcPlus", "PbcPlus.Common", "PbcPlus.Core", "PbcPlus.LpMln", "PbcPlus.DtLpMln", "PbcPlus.Mdp"];
        var types = projects.SelectMany(DeclarationsIn).DistinctBy(type => type.FullName);
        Assert.That(types.GroupBy(type => type.Name).Where(same => same.Count() > 1).Select(same => same.Key), Is.Empty);
    }

    /// <summary>The top-level type that holds this one, without its type parameters.</summary>
    private static string Outermost(IType type) => type.FullName.Split('`', '+', '/', '<', '[', '&')[0];

    private static IEnumerable<Declaration> DeclarationsIn(string project)
    {
        var root = Path.GetFullPath(Path.Combine(ThisFolder(), "../../src", project));
        return from path in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
               let folder = Path.GetRelativePath(root, Path.GetDirectoryName(path)).Replace('\\', '/')
               where folder.Split('/')[0] is not ("obj" or "bin")
               let text = File.ReadAllText(path)
               from type in TopLevelType().Matches(text)
               select new Declaration(
                   folder, Namespace().Match(text).Groups[1].Value, type.Groups[2].Value, type.Groups[1].Value == "public");
    }

    private static string ThisFolder([CallerFilePath] string path = "") => Path.GetDirectoryName(path);

    [GeneratedRegex(@"^(public|internal) [a-z ]*(?:class|struct|record|enum|interface|delegate [\w?]+) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex TopLevelType();

    [GeneratedRegex(@"^namespace (.+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    private sealed record Declaration(string Folder, string Namespace, string Name, bool IsPublic)
    {
        public string FullName => $"{Namespace}.{Name}";
    }
}
