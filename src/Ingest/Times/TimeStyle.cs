namespace StreamMtd.Ingest.Times;

/// <summary>What the times of one source are.</summary>
internal enum TimeKind
{
    /// <summary>Each value is judged alone.</summary>
    Any,

    /// <summary>Numbers that count from some zero of their own.</summary>
    Number,

    /// <summary>Numbers whose size shows that they count from 1970.</summary>
    Epoch,

    /// <summary>Dates and clocks.</summary>
    Calendar,
}

/// <summary>How to read times: first what the user said, and then also what a file's survey found.</summary>
internal sealed record TimeStyle
{
    public TimeKind Kind { get; init; }

    /// <summary>Null to judge each number by its size.</summary>
    public TimeUnit? Unit { get; init; }

    public TimeFormat? Format { get; init; }

    public DateOrder Order { get; init; }

    /// <summary>The zone of stamps that name none. Null is UTC.</summary>
    public TimeZoneInfo? Zone { get; init; }

    public bool DecimalComma { get; init; }

    /// <summary>What a calendar stamp must spell out, so that a truncated one is not read as midnight.</summary>
    public StampParts Required { get; init; }

    public bool NewestFirst { get; init; }

    /// <summary>That of the first stamp, where stamps have none.</summary>
    public int? Year { get; init; }

    public DigitClock? DigitClock { get; init; }

    /// <summary>
    /// 3 if the digits after the seconds are whole milliseconds with no zeros before them, 6 for microseconds, and else 0.
    /// </summary>
    public int UnpaddedDigits { get; init; }
}
