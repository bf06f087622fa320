using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.Json;

namespace StreamMtd.Tests.Ingest.Files;

/// <summary>One made-up event. Its time has whole milliseconds, which every shape of file can hold.</summary>
internal sealed record Tick(int Index, DateTime Time, string Key)
{
    public long Ms => new DateTimeOffset(Time).ToUnixTimeMilliseconds();

    public string Iso => this["yyyy-MM-dd'T'HH:mm:ss.fff'Z'"];

    public string this[string format] => Time.ToString(format, CultureInfo.InvariantCulture);
}

/// <summary>Writes the same events in many shapes, and reads them back through the tool.</summary>
internal static class Ticks
{
    public static readonly DateTime Start = new(2023, 2, 3, 12, 59, 0, DateTimeKind.Utc);

    public static Tick[] Sample { get; } = Make(60);

    public static Tick[] Make(int count, int gapMsMax = 4000, DateTime? start = null)
    {
        var random = new Random(6);
        DateTime time = start ?? Start;
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => new Tick(i, time = time.AddMilliseconds(random.Next(1, gapMsMax)), i % 3 == 0 ? "Zürich" : "BTCUSDT")),
        ];
    }

    public static string Text(this IEnumerable<Tick> ticks, string header, Func<Tick, FormattableString> row) =>
        (header is null ? "" : header + "\n") + string.Concat(ticks.Select(tick => FormattableString.Invariant(row(tick)) + "\n"));

    public static string Clean(this IEnumerable<Tick> ticks) => ticks.Text("time,symbol", tick => $"{tick.Iso},{tick.Key}");

    public static string[] Expected(this IEnumerable<Tick> ticks, bool keyed = false) =>
        [.. ticks.Select(tick => $"{tick["yyyy-MM-dd'T'HH:mm:ss.fffffff"]}00Z {(keyed ? tick.Key : "default")}")];

    public static Task<ToolResult> ReadAsync(string text, params string[] options) => ReadAsync(Encoding.UTF8.GetBytes(text), options);

    public static Task<ToolResult> ReadAsync(byte[] bytes, params string[] options) =>
        Tool.RunAsync(["inspect", "-", "--list", .. options], bytes);

    public static string[] Events(this ToolResult result) =>
        [
            .. result
                .Succeeded()
                .Lines.Select(line => JsonElement.Parse(line))
                .Select(item => $"{item.GetProperty("time")} {item.GetProperty("key")}"),
        ];

    /// <summary>The events of a file that was read with no warning.</summary>
    public static string[] QuietEvents(this ToolResult result)
    {
        Assert.False(result.Error.Contains(" WRN ", StringComparison.Ordinal), result.Error);
        return result.Events();
    }

    public static byte[] Gzip(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(content);
        }

        return packed.ToArray();
    }

    public static byte[] Zip(CompressionLevel level, params (string Name, byte[] Content)[] files)
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] content) in files)
            {
                using Stream entry = zip.CreateEntry(name, level).Open();
                entry.Write(content);
            }
        }

        return packed.ToArray();
    }

    public static byte[] Utf8(this string text) => Encoding.UTF8.GetBytes(text);
}
