using System.CommandLine;

namespace PbcPlus.Cli;

/// <summary>Reading and writing the user's files, with plain words for what goes wrong.</summary>
internal static class UserFiles
{
    public static T Read<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            var reason = fault is FileNotFoundException or DirectoryNotFoundException ? "there is no such file."
                : Directory.Exists(path) ? "it is a folder."
                : fault.Message;
            throw new IOException($"Cannot read {path}: {reason}", fault);
        }
    }

    /// <summary>A keyboard or a pipe can block for good, so it is read on a thread that Ctrl-C need not wait for.</summary>
    public static T Await<T>(Func<T> read, CancellationToken cancellationToken) =>
        Task.Run(read, cancellationToken).WaitAsync(cancellationToken).GetAwaiter().GetResult();

    public static void Write(string path, string text)
    {
        try
        {
            File.WriteAllText(path, text);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException($"Cannot write {path}: access is denied.", error);
        }
    }

    /// <summary>Refuses, before any long work, a file that cannot be written or that must not be.</summary>
    public static void CheckOutputs(ParseResult parsed, IEnumerable<Option<string>> outputs, IEnumerable<string> inputs)
    {
        var taken = inputs.Where(File.Exists).Select(Resolve).ToList();
        foreach (var option in outputs)
        {
            if (parsed.GetValue(option) is not { } path)
                continue;
            if (path is "" or ['-', ..] || Directory.Exists(path))
                throw new UsageException($"{option.Name} takes the name of a file to write, not '{path}'.");
            if (taken.Contains(Resolve(path)))
                throw new UsageException($"{option.Name} would overwrite {path}, which this command also reads or writes.");
            if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
                throw new IOException($"Cannot write {path}: there is no such folder.");
            taken.Add(Resolve(path));
        }
    }

    private static string Resolve(string path) =>
        (File.Exists(path) ? File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName : null)
            ?? Path.GetFullPath(path);
}
