using System.Globalization;
using System.Text;
using StreamMtd.Ingest;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings that say where an event's time and key are, in a file or in a message.</summary>
internal static class InputSettings
{
    private static readonly SettingTable<InputOptions> Table = new();

    public static readonly Setting<string> Time = Table.Add(
        "--time COLUMN", Parse.Text, options => options.Time,
        "The time: a column's name, its number from 1, DATE+TIME, or a JSON path. "
            + "data[*].T makes an event of each item. Default: found in a file; in a message its time field, else its Kafka timestamp "
            + "(@kafka). In watch, @now is when a line is read.");

    public static readonly Setting<string> Key = Table.Add(
        "--key COLUMN", Parse.Text, options => options.Key,
        "What tells streams apart: a column's name, its number from 1, or a JSON path. "
            + "Default: one stream in a file; the Kafka key of a message.");

    public static readonly Setting<string> Count = Table.Add(
        "--count COLUMN", Parse.Text, options => options.Count,
        "How many events a row stands for, 0 included: a column's name, its number from 1, or a JSON path. Default: one.");

    public static readonly Setting<string> Counter = Table.Add(
        "--counter COLUMN", Parse.Text, options => options.Counter,
        "As --count, for each key's running total, which may start over. A row stands for the rise since the one before.");

    public static readonly Setting<string> Type = Table.Add(
        "--type COLUMN", Parse.Text, options => options.Type,
        "An event's kind within its key, such as buy or sell: a column's name, its number from 1, or a JSON path. Default: none.");

    public static readonly Setting<string> Mark = Table.Add(
        "--mark COLUMN", Parse.Text, options => options.Mark,
        "A number on each event, such as a size: a column's name, its number from 1, or a JSON path. Default: none.");

    public static readonly Setting<string> Unit = Table.Add(
        "--time-unit UNIT", InputSyntax.CheckTimeUnit, options => options.TimeUnit,
        "What plain numbers count: ns, us, ms, s, min, h, day or excel. Default: judged by their size.");

    public static readonly Setting<string> Format = Table.Add(
        "--time-format FORMAT", InputSyntax.CheckTimeFormat, options => options.TimeFormat,
        "The order of dates (dmy, mdy or ymd), or a pattern such as 'dd/MM/yyyy HH:mm:ss.fff' or '%d/%m/%Y %T'.");

    public static readonly Setting<string> Zone = Table.Add(
        "--time-zone ZONE", InputSyntax.CheckTimeZone, options => options.TimeZone,
        "The zone of times that name none, and of the days and weeks that alerts learn, such as America/New_York or +05:30. Default: UTC.");

    public static readonly Setting<int> Year = Table.Add(
        "--year N", Parse.Whole(1679, 2260), options => options.Year,
        "The year of the first stamp, where stamps have none. Default: one that fits a file; the present one when live.");

    public static readonly Setting<string> Pattern = Table.Add(
        "--time-pattern REGEX", InputSyntax.CheckTimePattern, options => options.TimePattern,
        "Finds the time in each line of text, as its first group or one called time. Other named groups are columns.");

    public static readonly Setting<string> Where = Table.AddList(
        "--where CONDITION", InputSyntax.CheckCondition, options => options.Where,
        "Keep only rows that pass, such as 2=4,5 or side!=buy or 'size>=100'. Repeat it to require several.");

    public static readonly Setting<char> Separator = Table.Add(
        "--separator CHARACTER", InputSyntax.ParseSeparator, options => options.Separator,
        "What stands between columns: one character, tab or space. Default: found.");

    public static readonly Setting<string> DecimalMark = Table.Add(
        "--decimal-mark point|comma", Parse.OneOf("point", "comma"), options => options.DecimalMark,
        "The decimal mark of numeric times, counts and marks. Default: found.");

    public static readonly Setting<bool> Strict = Table.Add(
        "--strict", Parse.Flag, options => options.Strict,
        "Stop at the first bad row.");

    public static readonly Setting<Encoding> TextEncoding = Table.Add(
        "--encoding NAME", ParseEncoding, options => options.Encoding,
        "The file's code page, such as shift_jis. Default: Unicode as found, else windows-1252.");

    public static readonly Setting<string> Registry = Table.Add(
        "--schema-registry URL", Parse.Text, options => options.SchemaRegistry,
        "A Confluent Schema Registry, for Avro and Protobuf messages.");

    public static readonly Setting<KeyValuePair<string, string>> RegistryProperty = Table.AddMap(
        "--schema-registry-property NAME=VALUE", Parse.Pair, options => options.SchemaRegistryProperties,
        "A property of the registry's client, such as basic.auth.user.info or ssl.ca.location.");

    /// <summary>For commands that read a file.</summary>
    public static IEnumerable<Setting> All => Table.All.Except([Registry, RegistryProperty]);

    /// <summary>For the command that follows lines as they come.</summary>
    public static IEnumerable<Setting> Lines => All.Except([Strict]);

    /// <summary>For commands that read a topic.</summary>
    public static IEnumerable<Setting> Messages => Table.All.Except([DecimalMark, Strict, TextEncoding]);

    public static InputOptions Read(Settings settings) => settings.Has(Registry) ? Table.Fill(new(), settings) : ReadForFile(settings);

    /// <summary>All but the registry, whose settings a command that reads a file ignores, even when they are wrong.</summary>
    public static InputOptions ReadForFile(Settings settings) => Table.Fill(new(), settings, only: All);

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
