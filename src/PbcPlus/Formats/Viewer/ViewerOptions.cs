namespace PbcPlus;

/// <summary>Settings for the web page that shows a policy.</summary>
/// <remarks>A value outside its range throws <see cref="ArgumentOutOfRangeException"/> when it is set.</remarks>
public sealed class ViewerOptions
{
    /// <summary>The page's heading; by default "Policy".</summary>
    public string Title { get; set => field = Guard.NotNull(value); } = "Policy";

    /// <summary>About the most that the page may take, from 100,000 to 200 million; by default 3 million.</summary>
    /// <remarks>Of a policy that does not fit, the page shows a part, and says which.</remarks>
    public long MaxBytes
    {
        get;
        set => field = Guard.Option(value, value is >= 100_000 and <= 200_000_000, "from 100,000 to 200,000,000");
    } = 3_000_000;
}
