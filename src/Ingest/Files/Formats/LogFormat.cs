using System.Text.RegularExpressions;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>Lines whose columns are their words, or the groups of a pattern.</summary>
internal sealed class LogFormat(TextSource file, Regex? pattern) : RowFormat
{
    private readonly string[]? _groups = pattern is null ? null : LineFields.GroupsOf(pattern);

    public override string Description => pattern is null ? "words between spaces" : "lines that match InputOptions.TimePattern";

    public override IReadOnlyList<string>? Names => _groups;

    public override bool IsLog => true;

    public override Rows Open(IReadOnlyList<int>? columns) => new LogRows(new LineReader(file), pattern, _groups);

    private sealed class LogRows(LineReader lines, Regex? pattern, string[]? groups) : Rows
    {
        private readonly LineFields _fields = new();

        public override ReadOnlySpan<char> this[int column] => lines.Current[_fields[column]];

        public override bool MoveNext()
        {
            if (!lines.MoveToText())
            {
                return false;
            }

            if (pattern is null)
            {
                _fields.SplitWords(lines.Current);
            }
            else
            {
                _fields.Match(lines.Current.ToString(), pattern, groups!);
            }

            Line = lines.Number;
            Width = _fields.Count;
            IsComment = StartsComment(lines.Current);
            MayBeCutOff = !lines.IsTerminated;
            Problem = Width == 0 ? "InputOptions.TimePattern does not match" : null;
            return true;
        }

        public override void Dispose() => lines.Dispose();
    }
}
