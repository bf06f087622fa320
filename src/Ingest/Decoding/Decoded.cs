using StreamMtd.Model;

namespace StreamMtd.Ingest.Decoding;

internal enum DecodeOutcome
{
    Event,

    /// <summary>Left out by <c>InputOptions.Where</c>.</summary>
    Filtered,

    /// <summary>A deletion marker, which is no event.</summary>
    Tombstone,

    /// <summary>The message will never be readable.</summary>
    Rejected,

    /// <summary>The message may be fine, but its schema cannot be had just now. Offer it again.</summary>
    Retry,
}

/// <summary>What became of one message or row.</summary>
/// <param name="Outcome">Says which of the other members is set.</param>
/// <param name="Event">The event, if there is one.</param>
/// <param name="Reason">For a rejection or a lost type or mark, one of a few fixed words, fit for a metric's label.</param>
/// <param name="Detail">For those and a retry, what a person needs to know.</param>
internal readonly record struct Decoded(DecodeOutcome Outcome, StreamEvent Event = default, string? Reason = null, string? Detail = null)
{
    public const string TooLarge = "too-large";
    public const string Malformed = "malformed";
    public const string NoTime = "no-time";
    public const string BadTime = "bad-time";
    public const string BadKey = "bad-key";
    public const string BadSchema = "bad-schema";
    public const string BadType = "bad-type";
    public const string BadMark = "bad-mark";
    public const string UnreadItems = "unread-items";

    /// <summary>For a message with an array of events, those that could be read, in order of time. Others may have been rejected.</summary>
    public IReadOnlyList<StreamEvent>? Items { get; init; }

    public bool IsEvent => Outcome == DecodeOutcome.Event;

    public static Decoded At(EventTime time) => new(DecodeOutcome.Event, new(StreamEvent.DefaultKey, time));

    public static Decoded Reject(string reason, string? detail) => new(DecodeOutcome.Rejected, default, reason, detail);

    public Decoded WithKey(string key) => IsEvent ? this with { Event = Event with { Key = key } } : this;
}
