// usage: dotnet run Inspect.cs FEED FOLDER...
// Checks that the packages in a feed are fit to leave the repository, and that they name none of these folders.
#:property PublishAot=false
using System.IO.Compression;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;

var embeddedSource = new Guid("0E8A571B-6926-466E-B4AD-8AB04611F5FE"); // its kind in the portable PDB format
var (faults, assemblies) = (new List<string>(), 0);
foreach (var path in Directory.GetFiles(args[0], "*.nupkg"))
{
    using var package = ZipFile.OpenRead(path);
    var files = package.Entries.ToDictionary(entry => entry.FullName, Read);
    faults.AddRange(ManifestFaults(files).Select(fault => $"{Path.GetFileName(path)}: {fault}"));
    foreach (var (name, bytes) in files.Where(file => !file.Key.EndsWith(".dll", StringComparison.Ordinal) || IsOurs(file.Key)))
        faults.AddRange(FileFaults(name, bytes).Select(fault => $"{Path.GetFileName(path)}: {name} {fault}"));
}

Console.WriteLine(string.Join("\n", faults.Take(20).Append($"{assemblies} packed assemblies, {faults.Count} faults.")));
return assemblies == 0 || faults.Count > 0 ? 1 : 0;

static bool IsOurs(string name) => Regex.IsMatch(name, @"/PbcPlus[\w.]*\.dll$");

static byte[] Read(ZipArchiveEntry entry)
{
    using var stream = entry.Open();
    var bytes = new byte[entry.Length];
    stream.ReadExactly(bytes);
    return bytes;
}

static IEnumerable<string> ManifestFaults(Dictionary<string, byte[]> files)
{
    var nuspec = XDocument.Load(new MemoryStream(files.Single(file => file.Key.EndsWith(".nuspec", StringComparison.Ordinal)).Value));
    var fields = nuspec.Root!.Elements().First().Elements().ToDictionary(field => field.Name.LocalName, field => field.Value);
    if (!fields.ContainsKey("tags"))
        yield return "has no tags";
    if (!files.TryGetValue(fields.GetValueOrDefault("readme", ""), out var readme))
    {
        yield return "has no README";
        yield break;
    }

    var prose = Regex.Replace(Encoding.UTF8.GetString(readme), "```.*?```|`.*?`", "", RegexOptions.Singleline);
    foreach (Match link in Regex.Matches(prose, @"(\]\(|\]: +|(src|href)="")(?!https://|#)[^\s)""]+"))
        yield return $"its README's link {link} works only in the repository";
}

IEnumerable<string> FileFaults(string name, byte[] bytes)
{
    foreach (var folder in args[1..])
    {
        if (bytes.AsSpan().IndexOf(Encoding.UTF8.GetBytes(folder)) >= 0 || bytes.AsSpan().IndexOf(Encoding.Unicode.GetBytes(folder)) >= 0)
            yield return $"names {folder}";
    }

    if (!IsOurs(name))
        yield break;
    assemblies++;
    using var image = new PEReader(new MemoryStream(bytes));
    var entry = image.ReadDebugDirectory().FirstOrDefault(each => each.Type == DebugDirectoryEntryType.EmbeddedPortablePdb);
    if (entry.DataSize == 0)
    {
        yield return "has no symbols";
        yield break;
    }

    using var provider = image.ReadEmbeddedPortablePdbDebugDirectoryData(entry);
    var symbols = provider.GetMetadataReader();
    foreach (var document in symbols.Documents)
    {
        var source = symbols.GetString(symbols.GetDocument(document).Name);
        var kinds = symbols.GetCustomDebugInformation(document).Select(each => symbols.GetCustomDebugInformation(each).Kind);
        if (!source.StartsWith("/_/", StringComparison.Ordinal))
            yield return $"has the local path {source}";
        if (!kinds.Select(symbols.GetGuid).Contains(embeddedSource))
            yield return $"does not embed {source}";
    }
}
