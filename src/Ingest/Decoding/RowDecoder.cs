using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Decoding;

/// <summary>Turns a row into an event, for files, lines and messages alike: filters, then the time, the key and extra columns.</summary>
/// <remarks>With no key column, events get the default key. <paramref name="decimalComma"/> applies to filtered numbers.</remarks>
internal sealed class RowDecoder(
    (int Column, RowFilter Filter)[] filters,
    int? keyColumn,
    (int Column, ExtraColumn Extra, DecimalMark Mark)[] extras,
    bool decimalComma)
{
    private readonly KeyInterner _keys = new();
    private readonly KeyInterner _types = new();

    // The reader is a struct, so that this is compiled for each kind with no virtual call.
    public Decoded Decode<TReader>(TReader row)
        where TReader : struct, IFieldReader, allows ref struct
    {
        foreach ((int column, RowFilter filter) in filters)
        {
            if (!filter.Keeps(row[column], decimalComma))
            {
                return new(DecodeOutcome.Filtered);
            }
        }

        Decoded result = row.ReadTime();
        if (keyColumn is { } place && (result.IsEvent || TReader.ReportsKeyFirst))
        {
            string? problem = row.CheckKey(place);
            if (problem is not null || _keys.Intern(row[place].Trim()) is not { } key)
            {
                return Decoded.Reject(Decoded.BadKey, problem ?? KeyInterner.TooLong);
            }

            result = result.WithKey(key);
        }

        for (int i = 0; i < extras.Length && result.IsEvent; i++)
        {
            (int column, ExtraColumn extra, DecimalMark mark) = extras[i];
            string? problem = row.CheckExtra(column, extra);
            result = AddExtra(result, extra, problem is null ? row[column] : default, mark, problem);
        }

        return result;
    }

    /// <summary>Puts one value on an event. A bad one rejects the event if the column is required, and is otherwise noted.</summary>
    public Decoded AddExtra(in Decoded result, ExtraColumn extra, ReadOnlySpan<char> text, DecimalMark mark, string? knownProblem = null)
    {
        StreamEvent item = result.Event;
        string? valueProblem = extra.Read(text.Trim(), mark, _types, ref item);
        if ((knownProblem ?? valueProblem) is not { } problem)
        {
            return result with { Event = item };
        }

        return extra.IsRequired ? Decoded.Reject(extra.Reason, problem) : new(DecodeOutcome.Event, item, extra.Reason, problem);
    }
}
