using System.Text;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Decoding;

/// <summary>Reads a message's extra columns: those that the options name, and those that <see cref="ExtraJson"/> wrote.</summary>
/// <param name="named">The columns that the options name.</param>
/// <param name="fields">The fields of the current message.</param>
/// <param name="firstField">Where the named columns start among them.</param>
internal sealed class MessageExtras(IReadOnlyList<(ExtraColumn Extra, string Name)> named, MessageFields fields, int firstField)
{
    private static readonly byte[] QuotedMarker = Encoding.UTF8.GetBytes($"\"{ExtraJson.Marker}\"");

    // Apart from the other fields, so that an unmarked message is never parsed for these.
    private readonly JsonFields _marked = new([.. ExtraColumn.All.Select(extra => extra.Field), ExtraJson.Marker]);

    /// <summary>Puts the values on the event, or returns the rejection.</summary>
    public Decoded? Read(ReadOnlySpan<byte> message, ref StreamEvent item) => ReadMarked(message, ref item) ?? ReadNamed(ref item);

    // There is no sample to learn from. A point is decimal, as in JSON, and a comma has to show what it is.
    private static Decoded? ReadOne(ExtraColumn extra, ReadOnlySpan<char> text, ref StreamEvent item)
    {
        DecimalMark mark = text.Contains(',') ? DecimalMark.Unknown : DecimalMark.Point;
        return extra.Read(text, mark, ref item) is { } problem ? Decoded.Reject(extra.Reason, problem) : null;
    }

    private Decoded? ReadMarked(ReadOnlySpan<byte> message, ref StreamEvent item)
    {
        if (message.IndexOf(QuotedMarker) < 0 || _marked.Read(message) is not null || _marked[ExtraColumn.All.Count] is not "1")
        {
            return null;
        }

        for (int i = 0; i < ExtraColumn.All.Count; i++)
        {
            if (_marked.Has(i) && ReadOne(ExtraColumn.All[i], _marked[i], ref item) is { } rejection)
            {
                return rejection;
            }
        }

        return null;
    }

    private Decoded? ReadNamed(ref StreamEvent item)
    {
        for (int i = 0; i < named.Count; i++)
        {
            (ExtraColumn extra, string name) = named[i];
            if (!fields.Has(firstField + i))
            {
                return Decoded.Reject(extra.Reason, $"the message has no {Excerpt.Of(name)}");
            }

            if (ReadOne(extra, fields[firstField + i], ref item) is { } rejection)
            {
                return rejection;
            }
        }

        return null;
    }
}
