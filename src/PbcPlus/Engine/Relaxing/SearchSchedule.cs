namespace PbcPlus.Engine.Relaxing;

/// <summary>When a goal search turns to its dearer tools. Work is counted in successors generated. No answer depends on it.</summary>
/// <param name="PatternsDue">The work before the first pattern databases are made.</param>
/// <param name="FirstPatternSize">The most states that a pattern may then have.</param>
/// <param name="ListingDue">The work of LAO* before the states are listed beside it.</param>
internal sealed record SearchSchedule(long PatternsDue = 20_000, int FirstPatternSize = 1 << 9, long ListingDue = 100_000);
