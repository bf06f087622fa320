using System.Globalization;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>A finite number on an event. An event whose mark is bad has none.</summary>
internal sealed class MarkColumn() : ExtraColumn("mark", "InputOptions.Mark")
{
    public static MarkColumn Instance { get; } = new();

    public override bool IsNumeric => true;

    public override bool IsRequired => false;

    public override string? ToJson(StreamEvent item) =>
        item.Mark is { } mark && double.IsFinite(mark) ? mark.ToString(CultureInfo.InvariantCulture) : null;

    public override string? Read(ReadOnlySpan<char> text, DecimalMark decimalMark, KeyInterner names, ref StreamEvent item)
    {
        item = item with { Mark = null };
        if (text.IsEmpty)
        {
            return "the mark is missing";
        }

        string? problem = NumberText.Read(text, decimalMark, out double mark) ?? (double.IsFinite(mark) ? null : "is too large");
        if (problem is not null)
        {
            return $"the mark {Excerpt.Of(text)} {problem}";
        }

        item = item with { Mark = mark };
        return null;
    }
}
