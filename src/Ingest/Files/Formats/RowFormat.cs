namespace StreamMtd.Ingest.Files.Formats;

/// <summary>One way to see a file as rows of text fields.</summary>
internal abstract class RowFormat
{
    /// <summary>The most rows that are read to detect a file's layout.</summary>
    public const int SampleRowsMax = 1000;

    /// <summary>The most text that is read for it.</summary>
    public const int SampleCharactersMax = 4 << 20;

    /// <summary>Such as "comma-separated".</summary>
    public abstract string Description { get; }

    /// <summary>The columns' names, where the format itself has them. Otherwise they may be in a header row.</summary>
    public virtual IReadOnlyList<string>? Names => null;

    /// <summary>Whether this is a log, in which a line with no time continues the line before.</summary>
    public virtual bool IsLog => false;

    /// <summary>The column of the time, where the format itself says which that is.</summary>
    public virtual string? TimeName => null;

    /// <summary>A warning, if something that may be events is left unread.</summary>
    public virtual string? Doubt => null;

    /// <summary>The column that a name stands for in this format's own terms, which come before numbers and loose matches.</summary>
    public virtual int? FindColumn(string name) => null;

    /// <param name="columns">The only columns that will be asked for. Null asks for all, but only of a sample's rows.</param>
    public abstract Rows Open(IReadOnlyList<int>? columns);

    /// <summary>Where a person finds a row.</summary>
    public virtual string Locate(RowPosition position) => $"line {position.Line}";
}

/// <param name="Index">The row's number among those that are not blank, from 1.</param>
/// <param name="Line">The line on which it starts, from 1.</param>
internal readonly record struct RowPosition(long Index, long Line);

/// <summary>One pass over a file's rows. Blank ones are passed over.</summary>
internal abstract class Rows : IDisposable
{
    public const string CutOff = "the last line is cut off";

    public long Line { get; protected set; }

    public int Width { get; protected set; }

    /// <summary>Why this row has no fields.</summary>
    public string? Problem { get; protected set; }

    /// <summary>Whether the file ends in this row, with nothing to show that the row is whole.</summary>
    public bool MayBeCutOff { get; protected set; }

    public bool IsComment { get; protected set; }

    /// <summary>Whether a row with a problem is sound, but is no event, as a feed's acknowledgement is.</summary>
    public bool IsOfOtherSort { get; protected set; }

    /// <summary>Empty beyond <see cref="Width"/>. Valid until the next move.</summary>
    public abstract ReadOnlySpan<char> this[int column] { get; }

    public abstract bool MoveNext();

    public abstract void Dispose();

    protected static bool StartsComment(ReadOnlySpan<char> text) => text.TrimStart() is ['#', ..] or ['/', '/', ..];
}
