using System.Text.RegularExpressions;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest;

/// <summary>The text of an <see cref="InputOptions"/>, checked and parsed into what the readers use.</summary>
internal sealed class ParsedOptions
{
    /// <exception cref="BadInputException">A property, which the message names, cannot be used.</exception>
    public ParsedOptions(InputOptions options)
    {
        Time = Parse("InputOptions.Time", options.Time, Model.Parse.Text);
        Key = Parse("InputOptions.Key", options.Key, Model.Parse.Text);
        if (options is { Count: not null, Counter: not null })
        {
            throw new BadInputException("Give InputOptions.Count or InputOptions.Counter, and not both.");
        }

        (ExtraColumn Extra, string? Name)[] extras =
        [
            (CountColumn.Instance, options.Count),
            (CountColumn.Counter, options.Counter),
            (TypeColumn.Instance, options.Type),
            (MarkColumn.Instance, options.Mark),
        ];
        Extras =
        [
            .. extras
                .Where(named => named.Name is not null)
                .Select(named => (named.Extra, Parse(named.Extra.Property, named.Name, Model.Parse.Text)!)),
        ];
        Style = new()
        {
            Unit = Parse("InputOptions.TimeUnit", options.TimeUnit, TimeUnit.Parse),
            Format = Parse("InputOptions.TimeFormat", options.TimeFormat, TimeFormat.Parse),
            Zone = options.Zone,
            Year = options.Year is null or (>= 1679 and <= 2260)
                ? options.Year
                : throw new BadInputException("InputOptions.Year must be from 1679 to 2260."),
        };
        TimePattern = Parse("InputOptions.TimePattern", options.TimePattern, LineFields.ParsePattern);
        MessageKey = Key ?? (TimePattern?.GroupNumberFromName("key") >= 0 && options.Type != "key" ? "key" : null);
        Where = [.. options.Where.Select(condition => Parse("InputOptions.Where", condition ?? "", RowFilter.Parse)!)];
        Separator = Parse<char?>("InputOptions.Separator", options.Separator?.ToString(), text => InputSyntax.ParseSeparator(text));
        DecimalComma = options.DecimalMark is null ? null : options.DecimalMark == "comma";
    }

    public string? Time { get; }

    public string? Key { get; }

    /// <summary>The field of a message that replaces its Kafka key: <see cref="Key"/>, or the pattern's group called key.</summary>
    public string? MessageKey { get; }

    public IReadOnlyList<(ExtraColumn Extra, string Name)> Extras { get; }

    public IEnumerable<string> ColumnNames =>
        new[] { Time, Key }.OfType<string>().Concat(Where.Select(filter => filter.Column)).Concat(Extras.Select(extra => extra.Name));

    public TimeStyle Style { get; }

    /// <summary>Finds the time, and any other named groups, in a line of text.</summary>
    public Regex? TimePattern { get; }

    /// <summary>A row is kept when it passes all of these.</summary>
    public IReadOnlyList<RowFilter> Where { get; }

    /// <summary>Between columns. A space stands for any run of blanks.</summary>
    public char? Separator { get; }

    public bool? DecimalComma { get; }

    public static TimeZoneInfo? ParseZone(string? text) => Parse("InputOptions.TimeZone", text, LocalClock.FindZone);

    private static T? Parse<T>(string property, string? text, Func<string, T> parse)
    {
        try
        {
            return text is null ? default : parse(text);
        }
        catch (FormatException expected)
        {
            throw new BadInputException($"{property} must be {expected.Message}, not '{text}'.", expected);
        }
    }
}
