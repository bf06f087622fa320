namespace StreamMtd.Ingest.Live;

/// <summary>Where to go on reading a file: after this many bytes, if it still begins as it did.</summary>
internal readonly record struct FilePosition(long Offset, ulong Fingerprint);

internal enum LineOrigin
{
    /// <summary>They have just come.</summary>
    Live,

    /// <summary>They were in a file before it was watched.</summary>
    Past,

    /// <summary>They have been read before, and come again only to show the file's layout.</summary>
    Sample,

    /// <summary>No lines: the connection is lost, so no news is no silence.</summary>
    Disconnected,
}

/// <summary>Whole lines, or messages, in order. An old file is one that has been rotated away.</summary>
internal sealed record LineBatch(
    IReadOnlyList<string> Lines,
    LineOrigin Origin = LineOrigin.Live,
    FilePosition? After = null,
    bool IsFromOldFile = false);

/// <summary>Somewhere that lines keep coming from.</summary>
internal interface ILineSource
{
    /// <summary>What to call it in a message. It holds no secret.</summary>
    string Name { get; }

    /// <summary>Gives a live batch, empty if need be, as soon as it has caught up. It ends only if the source does.</summary>
    /// <param name="resume">Where an earlier run stopped.</param>
    /// <param name="stopping">Ends it.</param>
    /// <exception cref="Model.BadInputException">It cannot be opened.</exception>
    IAsyncEnumerable<LineBatch> ReadAsync(FilePosition? resume, CancellationToken stopping);
}
