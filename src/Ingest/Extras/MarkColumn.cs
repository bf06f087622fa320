using System.Globalization;
using StreamMtd.Ingest.Fields;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>A finite number on an event. An event whose mark is bad has none.</summary>
internal sealed class MarkColumn() : ExtraColumn("mark", "InputOptions.Mark", isNumeric: true, isRequired: false)
{
    public static MarkColumn Instance { get; } = new();

    public override string? ToJson(StreamEvent item) =>
        item.Mark is { } mark && double.IsFinite(mark) ? mark.ToString(CultureInfo.InvariantCulture) : null;

    public override string? Read(ReadOnlySpan<char> text, DecimalMark decimalMark, KeyInterner names, ref StreamEvent item)
    {
        string? problem = NumberText.Read(text, decimalMark, out double mark) ?? (double.IsFinite(mark) ? null : "is too large");
        item = item with { Mark = problem is null ? mark : null };
        return problem is null ? null : Describe(text, problem);
    }
}
