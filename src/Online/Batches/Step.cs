namespace StreamMtd.Online;

/// <summary>What an engine does for a key in event time, in the order in which it does them at one instant.</summary>
internal enum StepKind
{
    Event,
    Check,
    End,
    LastCheck,
}

/// <summary>One piece of an engine's work in event time, and where its output begins in the batch.</summary>
internal readonly record struct Step(long Time, StepKind Kind, string Key, int Records, int Published, int Samples)
{
    public bool Precedes(in Step other) =>
        Time != other.Time ? Time < other.Time
        : Kind != other.Kind ? Kind < other.Kind
        : string.CompareOrdinal(Key, other.Key) < 0;
}
