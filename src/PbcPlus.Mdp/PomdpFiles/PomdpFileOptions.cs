namespace PbcPlus.Mdp;

/// <summary>Settings for reading a <c>.pomdp</c> file.</summary>
public sealed class PomdpFileOptions
{
    /// <summary>The most bytes that its entries may take, with the wildcards written out; 2 GiB by default.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The value is not positive.</exception>
    public long MaxBytes { get; set => field = Guard.Positive(value); } = 2L << 30;
}
