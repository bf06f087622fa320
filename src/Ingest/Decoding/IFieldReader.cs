using StreamMtd.Ingest.Extras;

namespace StreamMtd.Ingest.Decoding;

/// <summary>One row of a file, or one message, as <see cref="RowDecoder"/> reads it.</summary>
internal interface IFieldReader
{
    /// <summary>Whether a row with a bad time and a bad key is rejected for its key.</summary>
    static abstract bool ReportsKeyFirst { get; }

    /// <summary>Empty for a field that is missing.</summary>
    ReadOnlySpan<char> this[int column] { get; }

    /// <summary>An event at the row's time, with the default key, or else the rejection.</summary>
    Decoded ReadTime();

    /// <summary>Why the key's field cannot be used, or null.</summary>
    string? CheckKey(int column);

    /// <summary>Why an extra column's field cannot be used, or null.</summary>
    string? CheckExtra(int column, ExtraColumn extra);
}
