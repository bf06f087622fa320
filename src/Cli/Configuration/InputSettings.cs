using System.Globalization;
using System.Text;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings that say where an event's time and key are, in a file or in a message.</summary>
internal static class InputSettings
{
    public static readonly Setting<string> Time = new(
        "time",
        "COLUMN",
        "The time: a column's name, its number from 1, DATE+TIME, or a JSON path. "
            + "data[*].T makes an event of each item. Default: found in a file; in a message its time field, else its Kafka timestamp "
            + "(@kafka). In watch, @now is when a line is read.",
        InputSyntax.CheckColumn);

    public static readonly Setting<string> Key = new(
        "key",
        "COLUMN",
        "What tells streams apart: a column's name, its number from 1, or a JSON path. "
            + "Default: one stream in a file; the Kafka key of a message.",
        InputSyntax.CheckColumn);

    private static readonly Setting<string> Count = new(
        "count",
        "COLUMN",
        "How many events a row stands for, 0 included: a column's name, its number from 1, or a JSON path. Default: one.",
        InputSyntax.CheckColumn);

    private static readonly Setting<string> Type = new(
        "type",
        "COLUMN",
        "An event's kind within its key, such as buy or sell: a column's name, its number from 1, or a JSON path. Default: none.",
        InputSyntax.CheckColumn);

    private static readonly Setting<string> Mark = new(
        "mark",
        "COLUMN",
        "A number on each event, such as a size: a column's name, its number from 1, or a JSON path. Default: none.",
        InputSyntax.CheckColumn);

    private static readonly Setting<string> Unit = new(
        "time-unit",
        "UNIT",
        "What plain numbers count: ns, us, ms, s, min, h, day or excel. Default: judged by their size.",
        InputSyntax.CheckTimeUnit);

    private static readonly Setting<string> Format = new(
        "time-format",
        "FORMAT",
        "The order of dates (dmy, mdy or ymd), or a pattern such as 'dd/MM/yyyy HH:mm:ss.fff' or '%d/%m/%Y %T'.",
        InputSyntax.CheckTimeFormat);

    public static readonly Setting<string> Zone = new(
        "time-zone",
        "ZONE",
        "The zone of times that name none, and of the days and weeks that alerts learn, such as America/New_York or +05:30. Default: UTC.",
        InputSyntax.CheckTimeZone);

    private static readonly Setting<int> Year = new(
        "year",
        "N",
        "The year of the first stamp, where stamps have none. Default: one that fits a file; the present one when live.",
        Parse.Whole(1679, 2260));

    private static readonly Setting<string> Pattern = new(
        "time-pattern",
        "REGEX",
        "Finds the time in each line of text, as its first group or one called time. Other named groups are columns.",
        InputSyntax.CheckTimePattern);

    private static readonly Setting<string> Where = new(
        "where",
        "CONDITION",
        "Keep only rows that pass, such as 2=4,5 or side!=buy or 'size>=100'. Repeat it to require several.",
        InputSyntax.CheckCondition,
        SettingShape.List);

    private static readonly Setting<char> Separator = new(
        "separator",
        "CHARACTER",
        "What stands between columns: one character, tab or space. Default: found.",
        InputSyntax.ParseSeparator);

    private static readonly Setting<string> DecimalMark = new(
        "decimal-mark",
        "point|comma",
        "The decimal mark of numeric times, counts and marks. Default: found.",
        Parse.OneOf("point", "comma"));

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

    /// <summary>For commands that read a file.</summary>
    public static IEnumerable<Setting> All => [.. Shared, DecimalMark, Strict, TextEncoding];

    /// <summary>For the command that follows lines as they come.</summary>
    public static IEnumerable<Setting> Lines => [.. Shared, DecimalMark, TextEncoding];

    /// <summary>For commands that read a topic.</summary>
    public static IEnumerable<Setting> Messages => [.. Shared, Registry, RegistryProperty];

    private static IEnumerable<Setting> Shared => [Time, Key, Count, Type, Mark, Unit, Format, Zone, Year, Pattern, Where, Separator];

    public static InputOptions Read(Settings settings)
    {
        InputOptions options = ReadForFile(settings);
        if (settings.Find(Registry) is not { } url)
        {
            return options;
        }

        // One property has several spellings, and the last one given wins. So a repeated name moves to the end.
        OrderedDictionary<string, string> properties = [];
        foreach ((string name, string value) in settings.All(RegistryProperty))
        {
            properties.Remove(name);
            properties.Add(name, value);
        }

        return options with
        {
            SchemaRegistry = url,
            SchemaRegistryProperties = properties,
        };
    }

    /// <summary>All but the registry, whose settings a command that reads a file ignores, even when they are wrong.</summary>
    public static InputOptions ReadForFile(Settings settings)
    {
        InputOptions options = new()
        {
            Time = settings.Find(Time),
            Key = settings.Find(Key),
            Count = settings.Find(Count),
            Type = settings.Find(Type),
            Mark = settings.Find(Mark),
            TimeUnit = settings.Find(Unit),
            TimeFormat = settings.Find(Format),
            TimeZone = settings.Find(Zone),
            Year = settings.Optional(Year),
            TimePattern = settings.Find(Pattern),
            Where = settings.All(Where),
            Separator = settings.Optional(Separator),
        };
        return options.WithFileOptions(settings.Find(DecimalMark), settings.Get(Strict, false), settings.Find(TextEncoding));
    }

    private static Encoding ParseEncoding(string text)
    {
        try
        {
            string number = text.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? text[2..] : text;
            if (int.TryParse(number, CultureInfo.InvariantCulture, out int page) && page > 0)
            {
                return CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page);
            }

            return CodePagesEncodingProvider.Instance.GetEncoding(text) ?? Encoding.GetEncoding(text);
        }
        catch (Exception failure) when (failure is ArgumentException or NotSupportedException)
        {
            throw new FormatException("the name of an encoding, such as utf-8, windows-1251 or shift_jis", failure);
        }
    }
}
