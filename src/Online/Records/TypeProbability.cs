namespace StreamMtd.Online;

/// <summary>The chance that the next event has a type.</summary>
/// <param name="Type">The type.</param>
/// <param name="Probability">From 0 to 1.</param>
public readonly record struct TypeProbability(string Type, double Probability);
