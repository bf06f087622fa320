using System.Globalization;
using StreamMtd.Ingest.Fields;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>How many events a row stands for.</summary>
internal sealed class CountColumn(string field, string property) : ExtraColumn(field, property, isNumeric: true, isRequired: true)
{
    public static CountColumn Instance { get; } = new("count", "InputOptions.Count");

    /// <summary>Puts a running total in the place of the count, for <see cref="RunningTotals"/>.</summary>
    public static CountColumn Counter { get; } = new("counter", "InputOptions.Counter");

    public override string? ToJson(StreamEvent item) => item.Count == 1 ? null : item.Count.ToString(CultureInfo.InvariantCulture);

    public override string? Read(ReadOnlySpan<char> text, DecimalMark decimalMark, KeyInterner names, ref StreamEvent item)
    {
        string? problem = NumberText.Read(text, decimalMark, out double count)
            ?? count switch
            {
                < 0 => "is negative",
                > StreamEvent.CountMax => "is over 1e15",
                _ => null,
            };
        if (problem is not null)
        {
            return Describe(text, problem);
        }

        item = item with { Count = count };
        return null;
    }
}
