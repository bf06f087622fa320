using System.Text.Encodings.Web;
using System.Text.Json;
using StreamMtd.Ingest.Fields;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>An event's kind within its key. One that is missing, or longer than a key may be, is <c>other</c>.</summary>
internal sealed class TypeColumn() : ExtraColumn("type", "InputOptions.Type", isNumeric: false, isRequired: false)
{
    public static TypeColumn Instance { get; } = new();

    public override string? ToJson(StreamEvent item) =>
        item.Type is null ? null : $"\"{JsonEncodedText.Encode(item.Type, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    public override string? Read(ReadOnlySpan<char> text, DecimalMark decimalMark, KeyInterner names, ref StreamEvent item)
    {
        string? type = text.IsEmpty ? null : names.Intern(text);
        item = item with { Type = type ?? TypeTable.Other };
        return null;
    }
}
