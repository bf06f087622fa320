namespace StreamMtd.Model;

/// <summary>An event as a model sees it.</summary>
/// <param name="Time">Its untouched stamp.</param>
/// <param name="Wait">The seconds since the event before, after jitter; 0 when there is none to count from.</param>
internal readonly record struct Arrival(EventTime Time, double Wait)
{
    public EventLabel Label { get; init; }

    /// <summary>Whether it was merged into the event before, and so has only its label to tell.</summary>
    public bool IsTie { get; init; }

    public bool IsFirst => Wait == 0;
}
