using PbcPlus.Language.Formulas;

namespace PbcPlus;

/// <summary>The handle of a chance: a coin, a draw among values, or a <c>Number</c>, which is how a drawn integer is known.</summary>
/// <remarks>Only this library implements it.</remarks>
/// <typeparam name="T">The type of the values.</typeparam>
public interface IChance<T>
{
    internal Node Node { get; }
}
