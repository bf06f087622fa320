using StreamMtd.Online;

namespace StreamMtd.Sinks;

internal enum AlertChangeKind
{
    Fired,

    /// <summary>It fired before a restart or under another owner, so people know of it.</summary>
    Adopted,

    Resolved,

    /// <summary>Its key has another owner, which will resolve it.</summary>
    Released,
}

internal readonly record struct AlertChange(AlertChangeKind Kind, AlertRecord Alert)
{
    public bool IsFiring => Kind is AlertChangeKind.Fired or AlertChangeKind.Adopted;
}
