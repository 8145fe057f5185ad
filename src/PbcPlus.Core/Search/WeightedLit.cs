namespace PbcPlus.Core.Search;

/// <summary>A literal with a positive weight.</summary>
internal readonly record struct WeightedLit(int Literal, long Weight);
