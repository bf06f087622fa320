namespace StreamMtd.Online;

/// <summary>An ordered part of the input, which one engine owns at a time.</summary>
internal readonly record struct Partition(string Topic, int Number)
{
    /// <summary>The whole of an input that has no offsets.</summary>
    public static Partition Local { get; } = new("", 0);

    public override string ToString() => FormattableString.Invariant($"{Topic}[{Number}]");
}

/// <summary>Where a message lies in the input.</summary>
internal readonly record struct SourcePosition(Partition Partition, long Offset)
{
    public override string ToString() => FormattableString.Invariant($"{Partition} offset {Offset}");
}
