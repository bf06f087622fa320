using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Ingest.Registry;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings that say where an event's time and key are, in a file or in a message.</summary>
internal static class InputSettings
{
    public static readonly Setting<string> Time = new(
        "time",
        "COLUMN",
        "The time: a column's name, its number from 1, DATE+TIME, or a JSON path. Default: found in a file; in a message its time field, else its Kafka timestamp (@kafka).",
        Parse.Text);

    public static readonly Setting<string> Key = new(
        "key",
        "COLUMN",
        "What tells streams apart: a column's name, its number from 1, or a JSON path. Default: one stream in a file; the Kafka key of a message.",
        Parse.Text);

    private static readonly Setting<TimeUnit> Unit = new(
        "time-unit",
        "UNIT",
        "What plain numbers count: ns, us, ms, s, min, h, day or excel. Default: judged by their size.",
        text => TimeUnit.Named(text) ?? throw new FormatException("one of ns, us, ms, s, min, h, day, excel"));

    private static readonly Setting<TimeFormat> Format = new(
        "time-format",
        "FORMAT",
        "The order of dates (dmy, mdy or ymd), or a pattern such as 'dd/MM/yyyy HH:mm:ss.fff' or '%d/%m/%Y %T'.",
        TimeFormat.Parse);

    private static readonly Setting<TimeZoneInfo> Zone = new(
        "time-zone",
        "ZONE",
        "The zone of times that name none, such as America/New_York or +05:30. Default: UTC.",
        LocalClock.FindZone);

    private static readonly Setting<Regex> Pattern = new(
        "time-pattern",
        "REGEX",
        "Finds the time in each line of text, as its first group or one called time. Other named groups are columns.",
        LineFields.ParsePattern);

    private static readonly Setting<RowFilter> Where = new(
        "where",
        "CONDITION",
        "Keep only rows that pass, such as 2=4,5 or side!=buy or 'size>=100'. Repeat it to require several.",
        RowFilter.Parse,
        SettingShape.List);

    private static readonly Setting<char> Separator = new(
        "separator",
        "CHARACTER",
        "What stands between columns: one character, tab or space. Default: found.",
        ParseSeparator);

    private static readonly Setting<bool> DecimalComma = new(
        "decimal-mark",
        "point|comma",
        "The decimal mark of numeric times. Default: found.",
        text => Parse.OneOf("point", "comma")(text) == "comma");

    private static readonly Setting<bool> Strict = new("strict", "", "Stop at the first bad row.", Parse.Flag, SettingShape.Flag);

    private static readonly Setting<Encoding> TextEncoding = new(
        "encoding",
        "NAME",
        "The file's code page, such as shift_jis. Default: Unicode as found, else windows-1252.",
        ParseEncoding);

    private static readonly Setting<string> Registry = new(
        "schema-registry",
        "URL",
        "A Confluent Schema Registry, for Avro and Protobuf messages.",
        Parse.Text);

    private static readonly Setting<KeyValuePair<string, string>> RegistryProperty = new(
        "schema-registry-property",
        "NAME=VALUE",
        "A property of the registry's client, such as basic.auth.user.info or ssl.ca.location.",
        Parse.Pair,
        SettingShape.Map);

    public static (string Name, string Help) FileArgument =>
        ("FILE", "Events as delimited text, JSON, a log or Parquet; plain, .gz or .zip; - for standard input.");

    /// <summary>For commands that read a file.</summary>
    public static IEnumerable<Setting> All => [.. Shared, DecimalComma, Strict, TextEncoding];

    /// <summary>For commands that read a topic.</summary>
    public static IEnumerable<Setting> Messages => [.. Shared, Registry, RegistryProperty];

    private static IEnumerable<Setting> Shared => [Time, Key, Unit, Format, Zone, Pattern, Where, Separator];

    public static InputOptions Read(Settings settings) =>
        new()
        {
            Time = settings.Find(Time),
            Key = settings.Find(Key),
            Style = new()
            {
                Unit = settings.Find(Unit),
                Format = settings.Find(Format),
                Zone = settings.Find(Zone),
            },
            TimePattern = settings.Find(Pattern),
            Where = settings.All(Where),
            Separator = settings.Optional(Separator),
            DecimalComma = settings.Optional(DecimalComma),
            Strict = settings.Get(Strict, false),
            Encoding = settings.Find(TextEncoding),
        };

    public static MessageDecoder CreateDecoder(Settings settings) =>
        new(Read(settings), settings.Find(Registry) is { } url ? new SchemaSource(url, settings.All(RegistryProperty)) : null);

    private static char ParseSeparator(string text) =>
        text switch
        {
            "tab" or "\\t" or "\t" => '\t',
            "space" => ' ',
            [>= ' ' and <= '~' and not ('"' or '#')] when !char.IsAsciiLetterOrDigit(text[0]) => text[0],
            _ => throw new FormatException("one punctuation mark, tab or space"),
        };

    private static Encoding ParseEncoding(string text)
    {
        try
        {
            return
                int.TryParse(
                    text.AsSpan(text.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? 2 : 0),
                    CultureInfo.InvariantCulture,
                    out int page)
                && page > 0
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(text) ?? Encoding.GetEncoding(text);
        }
        catch (Exception failure) when (failure is ArgumentException or NotSupportedException)
        {
            throw new FormatException("the name of an encoding, such as utf-8, windows-1251 or shift_jis", failure);
        }
    }
}
