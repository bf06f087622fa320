using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>
/// FIX messages as rows, whose columns are the tags that the first of them have. A line may hold several, after any prefix.
/// </summary>
internal sealed class FixFormat(TextSource source, string[] tags) : RowFormat
{
    private const string Prefix = "prefix";

    public override string Description => "FIX";

    public override IReadOnlyList<string> Names => tags;

    public override bool IsLog => true;

    public override string? TimeName => tags.Contains(FixFields.SendingTime) ? FixFields.SendingTime : null;

    public static RowFormat? Detect(TextSource source, ParsedOptions options)
    {
        string[] lines = source.ReadHeadLines(SampleRowsMax);
        string[] found = [.. lines.Where(line => FixFields.IndexIn(line) >= 0)];
        if (2 * found.Length <= lines.Length || found[0].StartsWith('{') || options.ColumnNames.Any(IsOtherName))
        {
            return null;
        }

        IEnumerable<string> tags = found.SelectMany(line => FixFields.TagsOf(line[FixFields.IndexIn(line)..]));
        return new FixFormat(source, [.. FixFields.IndexIn(found[0]) > 0 ? [Prefix] : Array.Empty<string>(), .. tags.Distinct()]);

        // A table may have a column of whole messages.
        bool IsOtherName(string name) => FixFields.IndexIn(lines[0]) < 0 && !name.All(char.IsAsciiDigit) && lines[0].Contains(name);
    }

    public override int? FindColumn(string name) => Array.IndexOf(tags, FixFields.TagOf(name)) is >= 0 and int column ? column : null;

    public override Rows Open(IReadOnlyList<int>? columns) => new FixRows(new LineReader(source), tags);

    private sealed class FixRows(LineReader lines, string[] tags) : Rows
    {
        private Range _prefix;
        private Range _message;
        private bool _hasMore;

        public override ReadOnlySpan<char> this[int column] =>
            column >= Width ? default
            : tags[column] == Prefix ? lines.Current[_prefix].Trim(" \t:|,;")
            : FixFields.Find(lines.Current[_message], tags[column]);

        public override bool MoveNext()
        {
            int start = _message.End.Value;
            if (!_hasMore)
            {
                if (!lines.MoveToText())
                {
                    return false;
                }

                start = FixFields.IndexIn(lines.Current);
                _prefix = ..Math.Max(start, 0);
            }

            int next = start < 0 ? -1 : FixFields.IndexIn(lines.Current[(start + 1)..]);
            _hasMore = next >= 0;
            _message = Math.Max(start, 0)..(_hasMore ? start + 1 + next : lines.Current.Length);
            Line = lines.Number;
            bool isCutOff = start >= 0 && !_hasMore && !lines.IsTerminated && FixFields.Find(lines.Current[_message], "10").IsEmpty;
            Problem =
                start < 0 ? "it is no FIX message"
                : isCutOff ? CutOff
                : null;
            Width = Problem is null ? tags.Length : 0;
            return true;
        }

        public override void Dispose() => lines.Dispose();
    }
}
