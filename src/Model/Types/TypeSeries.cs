namespace StreamMtd.Model;

/// <summary>The type of the event that ended each wait of a window.</summary>
/// <param name="Codes">Places in <paramref name="Names"/>.</param>
/// <param name="Names">Some may not occur in the window.</param>
internal sealed record TypeSeries(byte[] Codes, IReadOnlyList<string> Names);
