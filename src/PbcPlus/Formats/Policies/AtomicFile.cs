namespace PbcPlus.Formats.Policies;

/// <summary>Writes a file so that a reader, or a crash, sees either the old one or the whole new one.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        var target = Path.GetFullPath(path);
        if (Directory.Exists(target))
            throw new IOException($"Cannot save to {path}: it is a folder.");
        var folder = Path.GetDirectoryName(target);
        if (!Directory.Exists(folder))
            throw new DirectoryNotFoundException($"Cannot save to {path}: there is no folder {folder}.");

        // In the same folder, since a rename is atomic within one file system only.
        var draft = Path.Combine(folder, $".{Guid.NewGuid():N}.tmp");
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            Replace(draft, target);
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }
    }

    private static void Replace(string draft, string target)
    {
#if NET
        File.Move(draft, target, overwrite: true);
#else
        if (File.Exists(target))
            File.Replace(draft, target, destinationBackupFileName: null);
        else
            File.Move(draft, target);
#endif
    }
}
