namespace PbcPlus;

/// <summary>A domain's laws do not describe a world that can be solved. The message names the laws and a counterexample.</summary>
public sealed class DomainException : Exception
{
    internal DomainException(string message)
        : base(message)
    {
    }
}
