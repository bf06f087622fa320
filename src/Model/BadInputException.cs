namespace StreamMtd.Model;

/// <summary>The caller's data or settings cannot be used. The message names the cause, and is fit to show to a user.</summary>
/// <param name="message">What is wrong, and where possible what settles it.</param>
/// <param name="innerException">The failure that revealed it.</param>
public sealed class BadInputException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    /// <summary>The one option that is at fault, if there is one, for a host that calls it something else.</summary>
    internal (string Property, string Requirement)? Refused { get; private init; }

    /// <summary>Refuses an option, such as <c>FitOptions.Lags</c>. The requirement completes "it must be …".</summary>
    internal static void Require(bool holds, string property, string requirement)
    {
        if (!holds)
        {
            throw new BadInputException($"{property} must be {requirement}.") { Refused = (property, requirement) };
        }
    }
}
