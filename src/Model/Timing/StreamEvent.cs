namespace StreamMtd.Model;

/// <summary>Something happened to a key at a time. Each key is modelled on its own.</summary>
/// <param name="Key">A symbol, a host, or whatever else tells streams apart.</param>
/// <param name="Time">When it happened.</param>
public readonly record struct StreamEvent(string Key, EventTime Time)
{
    /// <summary>The key of events that come with none.</summary>
    public const string DefaultKey = "default";

    /// <summary>The most characters in a key.</summary>
    internal const int KeyLengthMax = 256;
}
