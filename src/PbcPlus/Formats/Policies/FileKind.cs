namespace PbcPlus.Formats.Policies;

/// <summary>A kind of file that is written here, and how to know one by what it holds. Only such a file may be replaced.</summary>
/// <remarks>Comparing paths would not do: links, includes and a forgotten argument all give a source file another name or role.</remarks>
/// <param name="noun">What a message calls one.</param>
/// <param name="fits">Reads as much of a file as it takes to tell.</param>
internal sealed class FileKind(string noun, Func<Stream, bool> fits)
{
    /// <summary>A saved policy of any format, even a damaged one.</summary>
    public static FileKind Policy => new("a saved policy", stream => Array.TrueForAll(PolicyMark, mark => stream.ReadByte() == mark));

    /// <summary>The first bytes of every saved policy.</summary>
    public static byte[] PolicyMark => [0x89, (byte)'P', (byte)'B', (byte)'C'];

    public string Noun => noun;

    /// <summary>Whether nothing is lost with this file. An empty one, such as a new temporary file, has nothing to lose.</summary>
    public bool MayReplace(Stream file) => file.Length == 0 || fits(file);

    public IOException Refusal(string path) =>
        new($"Cannot save to {path}: it holds something other than {noun}. Choose another name, or delete the file first.");
}
