using System.Globalization;
using System.Runtime.InteropServices;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Inspection;

/// <summary>What a file's count, type and mark columns hold.</summary>
internal sealed class ExtraSummary
{
    private const int TypesShown = 8;

    private readonly Dictionary<string, long> _types = new(StringComparer.Ordinal);
    private double _total;
    private double _leastMark = double.PositiveInfinity;
    private double _greatestMark = double.NegativeInfinity;

    public void Add(StreamEvent item)
    {
        _total += item.Count;
        if (item.Type is { } type)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_types, type, out _)++;
        }

        if (item.Mark is { } mark)
        {
            _leastMark = Math.Min(_leastMark, mark);
            _greatestMark = Math.Max(_greatestMark, mark);
        }
    }

    /// <summary>One fact for each of these columns that the options name.</summary>
    public IEnumerable<(string Name, string Value)> Facts(FileLayout layout, long? badMarks)
    {
        if (layout.Counts is { } counts)
        {
            yield return ("count", string.Create(CultureInfo.InvariantCulture, $"{layout.Sample.Label(counts)} (total {_total:0.###})"));
        }

        if (layout.ColumnOf(TypeColumn.Instance) is { } types)
        {
            yield return ("type", $"{layout.Sample.Label(types)} ({DescribeTypes()})");
        }

        if (layout.ColumnOf(MarkColumn.Instance) is { } marks)
        {
            yield return ("mark", $"{layout.Sample.Label(marks)} ({DescribeMarks()}; {badMarks} missing or bad)");
        }
    }

    private string DescribeTypes()
    {
        IEnumerable<string> commonest = _types
            .OrderByDescending(type => type.Value)
            .Take(TypesShown)
            .Select(type => $"{Excerpt.Of(type.Key)} {type.Value}");
        string more = _types.Count > TypesShown ? $" and {_types.Count - TypesShown} more" : "";
        return string.Join(", ", commonest) + more;
    }

    private string DescribeMarks() =>
        _leastMark > _greatestMark ? "no numbers" : string.Create(CultureInfo.InvariantCulture, $"from {_leastMark} to {_greatestMark}");
}
