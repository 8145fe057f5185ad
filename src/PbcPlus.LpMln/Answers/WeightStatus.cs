namespace PbcPlus.LpMln;

/// <summary>What the examples say of a weight.</summary>
public enum WeightStatus
{
    /// <summary>No other value was found to fit as well.</summary>
    Determined,

    /// <summary>A separate maximum fits as well, with another value. Hidden causes that can swap their roles do that.</summary>
    Ambiguous,

    /// <summary>Nearby values fit as well, perhaps if other weights change too. The value is one of many, or the prior's choice.</summary>
    Undetermined,

    /// <summary>The higher the weight, the better the fit. The value is high enough to stand for infinity.</summary>
    PlusInfinity,

    /// <summary>The lower the weight, the better the fit. The value is low enough to stand for minus infinity.</summary>
    MinusInfinity,
}
