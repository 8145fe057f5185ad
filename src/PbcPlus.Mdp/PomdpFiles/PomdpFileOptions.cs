namespace PbcPlus.Mdp;

/// <summary>Settings for reading a <c>.pomdp</c> file.</summary>
public sealed class PomdpFileOptions
{
    /// <summary>The most bytes that its entries may take, with the wildcards written out.</summary>
    /// <remarks>By default 2 GiB, or half the memory that the process may use if that is less.</remarks>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public long MaxBytes { get; set => field = Guard.Positive(value); } = Math.Min(2L << 30, ProcessMemory.Limit / 2);
}
