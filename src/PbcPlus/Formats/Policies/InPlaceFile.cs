namespace PbcPlus.Formats.Policies;

/// <summary>Writes over a file that cannot be replaced. A failure puts the old bytes back, but a crash does not.</summary>
internal static class InPlaceFile
{
    /// <summary>Writes to a device or a pipe; false, having changed nothing, for any other file.</summary>
    /// <remarks>The framework does not tell them apart, except that they have no length and cannot be given one.</remarks>
    public static bool TryWriteToDevice(string path, Action<Stream> write)
    {
        var file = new FileInfo(path);
        if (!file.Exists || (!file.Attributes.HasFlag(FileAttributes.ReparsePoint) && (file.Length > 0 || file.IsReadOnly)))
            return false;
        using var stream = TryOpen(path);
        if (stream is null || IsOrdinary(stream))
            return false;
        write(stream);
        return true;
    }

    public static void Write(string path, FileKind kind, Action<Stream> write)
    {
        // With no buffer, closing it cannot try a failed write again.
        using var stream = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 1);
        if (!IsOrdinary(stream))
            write(stream);
        else if (kind.MayReplace(stream))
            Overwrite(stream, write);
        else
            throw kind.Refusal(path);
    }

    /// <summary>Null for a link that leads nowhere.</summary>
    private static FileStream? TryOpen(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    private static void Overwrite(FileStream stream, Action<Stream> write)
    {
        using var old = new MemoryStream();
        stream.Position = 0;
        stream.CopyTo(old);
        stream.Position = 0;
        try
        {
            write(stream);
            stream.Flush(flushToDisk: true);
            stream.SetLength(stream.Position);
        }
        catch
        {
            // Cutting it first frees the room, and a limit on size stops this no sooner than it stopped the damage.
            if (stream.Length > old.Length)
                stream.SetLength(old.Length);
            stream.Position = 0;
            old.WriteTo(stream);
            throw;
        }
    }

    private static bool IsOrdinary(FileStream stream)
    {
        try
        {
            if (stream.CanSeek && stream.Length == 0)
                stream.SetLength(0);
            return stream.CanSeek;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
