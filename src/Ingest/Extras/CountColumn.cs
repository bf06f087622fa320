using System.Globalization;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>How many events a row stands for.</summary>
internal sealed class CountColumn() : ExtraColumn("count", "InputOptions.Count")
{
    public static CountColumn Instance { get; } = new();

    public override bool IsNumeric => true;

    public override string? ToJson(StreamEvent item)
    {
        // An event holds its count less one, which turns 0.1 into 0.09999999999999998.
        double count = item.Count < 0.5 ? Math.Round(item.Count, 15) : item.Count;
        return count == 1 ? null : count.ToString(CultureInfo.InvariantCulture);
    }

    protected override string? ReadValue(ReadOnlySpan<char> text, DecimalMark mark, ref StreamEvent item)
    {
        string? problem = NumberText.Read(text, mark, out double count)
            ?? count switch
            {
                < 0 => "is negative",
                > StreamEvent.CountMax => "is over 1e15",
                _ => null,
            };
        if (problem is not null)
        {
            return $"the count {Excerpt.Of(text)} {problem}";
        }

        item = item with { Count = count };
        return null;
    }
}
