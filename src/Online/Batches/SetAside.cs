using StreamMtd.Model;

namespace StreamMtd.Online;

internal enum SetAsideReason
{
    Late,
    Future,
    KeyTooLong,
    TooManyKeys,
}

/// <summary>An event that no model saw. It has no position if its source has none, or if it was held across a restart.</summary>
internal sealed record SetAside(StreamEvent Event, SourcePosition? Position, SetAsideReason Reason);

internal static class SetAsideReasons
{
    /// <summary>The name in summaries, metrics and dead letters.</summary>
    public static string Name(this SetAsideReason reason) =>
        reason switch
        {
            SetAsideReason.Late => "late",
            SetAsideReason.Future => "future",
            SetAsideReason.KeyTooLong => "key-too-long",
            _ => "too-many-keys",
        };

    public static string Explanation(this SetAsideReason reason) =>
        reason switch
        {
            SetAsideReason.Late => "it is older than events already used; PipelineOptions.LatenessSeconds allows for that",
            SetAsideReason.Future => "its stamp is far ahead of the events before and after it",
            SetAsideReason.KeyTooLong => FormattableString.Invariant($"its key is longer than {StreamEvent.KeyLengthMax} characters"),
            _ => "there are already as many keys as PipelineOptions.MaxKeys, or the memory, allows",
        };
}
