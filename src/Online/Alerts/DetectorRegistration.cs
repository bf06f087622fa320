namespace StreamMtd.Online;

/// <summary>A detector's name, and how to make one for a key.</summary>
/// <param name="name">Tells its alerts and its saved state from those of other detectors, so keep it the same across restarts.</param>
/// <param name="create">Makes the detector of the given key, or gives null to leave that key unwatched.</param>
public sealed class DetectorRegistration(string name, Func<string, IDetector?> create)
{
    /// <summary>The detector's name.</summary>
    public string Name => name;

    internal AlertKind Kind { get; init; } = AlertKind.Custom;

    internal IDetector? Create(string key) => create(key);
}
