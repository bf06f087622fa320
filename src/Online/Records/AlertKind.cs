namespace StreamMtd.Online;

/// <summary>What an alert is about.</summary>
public enum AlertKind
{
    /// <summary>Events are arriving much faster than usual.</summary>
    Spike,

    /// <summary>The rate has stayed beyond a configured level.</summary>
    Threshold,

    /// <summary>No event has come for far longer than usual.</summary>
    Silence,

    /// <summary>A detector of the user's own raised it. <see cref="AlertRecord.Detector"/> says which.</summary>
    Custom,

    /// <summary>Events still come, but far fewer than usual for the time.</summary>
    Drop,
}

internal static class AlertKinds
{
    private static readonly string[] Names = [.. Enum.GetNames<AlertKind>().Select(name => name.ToLowerInvariant())];

    public static IReadOnlyList<AlertKind> BuiltIn { get; } = [.. Enum.GetValues<AlertKind>().Except([AlertKind.Custom])];

    /// <summary>The name in records, metrics and the API.</summary>
    public static string Name(this AlertKind kind) => Names[(int)kind];
}
