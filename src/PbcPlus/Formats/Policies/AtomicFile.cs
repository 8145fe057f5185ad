namespace PbcPlus.Formats.Policies;

/// <summary>Writes a file so that a reader, or a crash, sees either the old one or the whole new one. Links and the mode stay.</summary>
/// <remarks>The tool compiles this too, with the three classes that it uses.</remarks>
internal static class AtomicFile
{
    /// <summary>Writes a policy.</summary>
    /// <inheritdoc cref="Write(string, FileKind, Action{Stream})" path="/exception"/>
    public static void Write(string path, Action<Stream> write) => Write(path, FileKind.Policy, write);

    /// <exception cref="IOException">It cannot be written, for whatever reason, or it is a file of another kind.</exception>
    public static void Write(string path, FileKind kind, Action<Stream> write)
    {
        var target = Path.GetFullPath(path);
        if (Directory.Exists(target))
            throw new IOException($"Cannot save to {path}: it is a folder.");
        var folder = Path.GetDirectoryName(target);
        if (!Directory.Exists(folder))
            throw new DirectoryNotFoundException($"Cannot save to {path}: there is no folder {folder}.");

        try
        {
#if NET
            target = SymbolicLinks.Follow(target);
#else
            // .NET Standard can see a link, but not where it leads.
            if (new FileInfo(target).Attributes is var flags and not (FileAttributes)(-1) && flags.HasFlag(FileAttributes.ReparsePoint))
            {
                InPlaceFile.Write(target, kind, write);
                return;
            }
#endif
            if (!MayReplace(target, kind))
                throw kind.Refusal(path);

            // A link to a pipe with no name, as /dev/stdout may be, leads to no path and yet can be opened.
            if (!InPlaceFile.TryWriteToDevice(File.Exists(target) ? target : path, write))
                Replace(target, write);
        }
        catch (UnauthorizedAccessException failure)
        {
            throw new IOException($"Cannot save to {path}: there is no permission to write the file or its folder.", failure);
        }
        catch (ArgumentOutOfRangeException failure)
        {
            throw new IOException($"Cannot save to {path}: the file would be larger than the system allows.", failure);
        }
    }

    /// <summary>Whether a path with no link in it holds nothing, or a file of this kind. A pipe or a device is not read.</summary>
    public static bool MayReplace(string target, FileKind kind)
    {
        if (new FileInfo(target) is not { Exists: true, Length: > 0 })
            return true;
        using var file = new FileStream(target, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        return kind.MayReplace(file);
    }

    private static void Replace(string target, Action<Stream> write)
    {
        // In the same folder, since a rename is atomic within one file system only.
        var draft = Path.Combine(Path.GetDirectoryName(target)!, $".{Guid.NewGuid():N}.tmp");
        try
        {
            using (var stream = CreateLike(target, draft))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            // On Windows, moving cannot take the place of a file that someone is reading, and replacing can.
            if (File.Exists(target))
                File.Replace(draft, target, destinationBackupFileName: null);
            else
                File.Move(draft, target);
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }
    }

#if NET
    /// <summary>An empty draft with the target's permissions, which at no time has more.</summary>
    private static FileStream CreateLike(string target, string draft)
    {
        if (OperatingSystem.IsWindows() || !File.Exists(target))
            return new FileStream(draft, FileMode.CreateNew, FileAccess.Write);
        var mode = File.GetUnixFileMode(target) & ~(UnixFileMode.SetUser | UnixFileMode.SetGroup);
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = mode };
        var stream = new FileStream(draft, options);
        try
        {
            // The umask may have taken some away.
            File.SetUnixFileMode(stream.SafeFileHandle, mode);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Some file systems, such as FAT, have no modes to set.
        }

        return stream;
    }
#else
    /// <summary>An empty draft with the target's permissions, which only a copy can get here.</summary>
    private static FileStream CreateLike(string target, string draft)
    {
        if (Path.DirectorySeparatorChar == '\\' || !File.Exists(target))
            return new FileStream(draft, FileMode.CreateNew, FileAccess.Write);

        TryStartPrivate(draft);
        File.Copy(target, draft, overwrite: true);
        var copy = new FileInfo(draft);
        if (!copy.IsReadOnly)
            return new FileStream(draft, FileMode.Truncate, FileAccess.Write);
        copy.IsReadOnly = false;
        var stream = new FileStream(draft, FileMode.Truncate, FileAccess.Write);
        new FileInfo(draft).IsReadOnly = true;
        return stream;
    }

    /// <summary>A new copy is open to others until it gets its mode, but a temporary file starts out private.</summary>
    private static void TryStartPrivate(string draft)
    {
        string? start = null;
        try
        {
            File.Move(start = Path.GetTempFileName(), draft);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Saving must not depend on a folder for temporary files.
            if (start is not null)
                File.Delete(start);
        }
    }
#endif
}
