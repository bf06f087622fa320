using System.Globalization;

namespace StreamMtd.Ingest.Fields;

/// <summary>One <c>InputOptions.Where</c> condition, such as <c>2=4,5</c>, <c>side!=buy</c> or <c>size&gt;=100</c>.</summary>
internal sealed class RowFilter
{
    private readonly string _comparison;
    private readonly (string Text, decimal? Number)[] _values;

    private RowFilter(string column, string comparison, string[] values)
    {
        Column = column;
        _comparison = comparison;
        _values = [.. values.Select(value => (value, NumberIn(value, decimalComma: false)))];
    }

    public string Column { get; }

    /// <exception cref="FormatException">The text is no condition.</exception>
    public static RowFilter Parse(string text)
    {
        int at = text.AsSpan().IndexOfAny("=!<>");
        if (at > 0 && text[..at].Trim() is { Length: > 0 } column)
        {
            string comparison = text.Substring(at, text.AsSpan(at + 1) is ['=', ..] ? 2 : 1);
            RowFilter filter = new(column, comparison, text[(at + comparison.Length)..].Split(',', StringSplitOptions.TrimEntries));
            if (comparison is "=" or "==" or "!=" || (comparison != "!" && filter._values is [{ Number: not null }]))
            {
                return filter;
            }
        }

        throw new FormatException("COLUMN=A,B or COLUMN!=A,B, or a comparison with a number such as size>=100");
    }

    /// <summary>Text is compared in any letter case, and numbers by value. A missing field is empty text.</summary>
    public bool Keeps(ReadOnlySpan<char> field, bool decimalComma)
    {
        field = field.Trim();
        if (_comparison[0] is '<' or '>')
        {
            decimal? number = NumberIn(field, decimalComma);
            return _comparison switch
            {
                "<" => number < _values[0].Number,
                "<=" => number <= _values[0].Number,
                ">" => number > _values[0].Number,
                _ => number >= _values[0].Number,
            };
        }

        foreach ((string text, decimal? value) in _values)
        {
            if (field.Equals(text, StringComparison.OrdinalIgnoreCase) || (value is not null && NumberIn(field, decimalComma) == value))
            {
                return _comparison != "!=";
            }
        }

        return _comparison == "!=";
    }

    // A decimal, since a double would confuse one long identifier with the next.
    private static decimal? NumberIn(ReadOnlySpan<char> text, bool decimalComma)
    {
        if (decimalComma && text.Contains(','))
        {
            text = text.ToString().Replace(',', '.');
        }

        return decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) ? number : null;
    }
}
