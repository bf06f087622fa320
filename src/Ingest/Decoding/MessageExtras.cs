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
    private readonly KeyInterner _names = new();
    private bool _hasSeenType;

    // The current message's last problem that does not cost the event.
    private (string? Reason, string? Detail) _loss;

    /// <summary>The event with its values, or the rejection.</summary>
    public Decoded Read(ReadOnlySpan<byte> message, StreamEvent item)
    {
        _loss = default;
        return ReadMarked(message, ref item) ?? ReadNamed(ref item) ?? new(DecodeOutcome.Event, item, _loss.Reason, _loss.Detail);
    }

    private Decoded? ReadMarked(ReadOnlySpan<byte> message, ref StreamEvent item)
    {
        if (message.IndexOf(QuotedMarker) < 0 || _marked.Read(message) is not null || _marked[ExtraColumn.All.Count] is not "1")
        {
            return null;
        }

        for (int i = 0; i < ExtraColumn.All.Count; i++)
        {
            ExtraColumn extra = ExtraColumn.All[i];
            if (_marked.Has(i) && Judge(extra, ReadOne(extra, _marked[i], ref item)) is { } rejection)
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
            bool isPresent = fields.Has(firstField + i);
            string? problem = ReadOne(extra, isPresent ? fields[firstField + i] : default, ref item);

            // A type may be left out, but one that no message has had yet is more likely misnamed.
            _hasSeenType |= isPresent && extra is TypeColumn;
            if (!isPresent && !(extra is TypeColumn && _hasSeenType))
            {
                problem = $"the message has no {Excerpt.Of(name)}";
            }

            if (Judge(extra, problem) is { } rejection)
            {
                return rejection;
            }
        }

        return null;
    }

    // There is no sample to learn from. A point is decimal, as in JSON, and a comma has to show what it is.
    private string? ReadOne(ExtraColumn extra, ReadOnlySpan<char> text, ref StreamEvent item) =>
        extra.Read(text.Trim(), text.Contains(',') ? DecimalMark.Unknown : DecimalMark.Point, _names, ref item);

    private Decoded? Judge(ExtraColumn extra, string? problem)
    {
        if (problem is null)
        {
            return null;
        }

        if (extra.IsRequired)
        {
            return Decoded.Reject(extra.Reason, problem);
        }

        _loss = (extra.Reason, problem);
        return null;
    }
}
