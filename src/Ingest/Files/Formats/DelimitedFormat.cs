using nietras.SeparatedValues;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Formats;

/// <summary>Columns between separators, with quoting as in RFC 4180. With no separator, each line is one value.</summary>
internal sealed class DelimitedFormat(TextSource file, char? separator) : RowFormat
{
    public char? Separator => separator;

    public override string Description =>
        separator switch
        {
            null => "one column",
            ',' => "comma-separated",
            ';' => "semicolon-separated",
            '\t' => "tab-separated",
            _ => $"separated by {separator}",
        };

    public override Rows Open(IReadOnlyList<int>? columns) => new DelimitedRows(new LineReader(file), separator ?? '\t');

    private sealed class DelimitedRows : Rows
    {
        private readonly QuoteGuard _text;
        private readonly SepReader _reader;

        public DelimitedRows(LineReader lines, char separator)
        {
            _text = new(lines, separator);
            _reader = Sep.New(separator)
                .Reader(options => options with { HasHeader = false, DisableColCountCheck = true, Unescape = true, Trim = SepTrim.All })
                .From(_text);
        }

        public override ReadOnlySpan<char> this[int column] =>
            column < Width ? _text.Restore(_reader.Current[column].Span.Trim()) : default;

        public override bool MoveNext()
        {
            while (_reader.MoveNext())
            {
                SepReader.Row row = _reader.Current;
                Line = row.LineNumberFrom;
                Width = row.ColCount;
                MayBeCutOff = row.LineNumberToExcl - 1 == _text.UnterminatedLine;
                IsComment = StartsComment(this[0]);
                for (int column = 0; column < Width; column++)
                {
                    if (!this[column].IsEmpty)
                    {
                        return true;
                    }
                }
            }

            return false;
        }

        public override void Dispose()
        {
            _reader.Dispose();
            _text.Dispose();
        }
    }
}
