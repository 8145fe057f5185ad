namespace PbcPlus.Cli;

/// <summary>Reading the user's files, with plain words for what goes wrong.</summary>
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
}
