using System.Text.Json;
using Parquet.Serialization;
using StreamMtd.Ingest.Extras;
using StreamMtd.Tests.Ingest.Files;

namespace StreamMtd.Tests.Ingest.Extras;

public class FileTypeAndMarkTests
{
    private static readonly Tick[] Rows = Ticks.Sample;
    private static readonly string[] Named = ["--type", "symbol", "--mark", "size"];

    [Fact]
    public async Task Every_format_gives_one_key_with_types_and_marks()
    {
        using var parquet = new MemoryStream();
        await ParquetSerializer.SerializeAsync(
            Rows.Select(t => new ParquetRow
            {
                Time = t.Ms,
                Symbol = t.Key,
                Size = SizeOf(t),
            }),
            parquet,
            cancellationToken: TestContext.Current.CancellationToken);
        (byte[] File, string[] Options)[] files =
        [
            (Table(Rows).Utf8(), Named),
            (Rows.Text("time;symbol;size", t => $"{t.Ms};{t.Key};{SizeOf(t)}").Replace('.', ',').Utf8(), Named),
            (Rows.Text(null, t => $$"""{"time":{{t.Ms}},"symbol":"{{t.Key}}","size":{{SizeOf(t)}}}""").Utf8(), Named),
            (Rows.Text(null, t => $"{t.Iso} {t.Key} size={SizeOf(t)}").Utf8(), ["--type", "2", "--mark", "3"]),
            (
                Rows.Text(null, t => $"{t.Key} {SizeOf(t)}@{t.Ms}").Utf8(),
                ["--type", "key", "--mark", "n", "--time-pattern", @"(?<key>\S+) (?<n>\S+)@(?<time>\d+)"]),
            (parquet.ToArray(), Named),
        ];
        foreach ((byte[] file, string[] options) in files)
        {
            ToolResult result = await Ticks.ReadAsync(file, options);
            Assert.Equal(Rows.Expected(), result.QuietEvents());
            Assert.Equal(Expected(Rows), Values(result));
        }
    }

    [Fact]
    public async Task Ties_keep_their_order_which_is_reversed_in_a_file_that_is_newest_first()
    {
        Tick[] tied = [.. Rows.Select(t => t with { Time = Rows[t.Index / 6].Time })];
        Assert.Equal(Expected(tied), Values(await Ticks.ReadAsync(Table(tied), Named)));
        Assert.Equal(Expected(tied), Values(await Ticks.ReadAsync(Table(tied.Reverse()), Named)));

        new Random(4).Shuffle(tied);
        Assert.Equal(Expected(tied.OrderBy(t => t.Time)), Values(await Ticks.ReadAsync(Table(tied), Named)));
    }

    [Theory]
    [InlineData("", "the mark is missing")]
    [InlineData("NaN", "the mark 'NaN' is not a number")]
    [InlineData("-Infinity", "the mark '-Infinity' is not a number")]
    [InlineData("1e999", "the mark '1e999' is too large")]
    [InlineData("\"1,5\"", "the mark '1,5' is not a number with a decimal point")]
    [InlineData("1,234", "the row has too many fields")]
    public async Task A_bad_mark_costs_only_the_mark(string size, string cause)
    {
        string text = Rows.Text("time,symbol,size", t => $"{t.Iso},{t.Key},{(t.Index == 9 ? size : t.Index / 8.0)}");
        ToolResult result = await Ticks.ReadAsync(text, [.. Named, "--strict"]);
        Assert.Equal(Rows.Select(t => (t.Key, t.Index == 9 ? (double?)null : t.Index / 8.0)), Values(result));
        Assert.Contains($"Kept 1 event without a mark. At line 11: {cause}", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_blank_or_overlong_type_is_other()
    {
        string[] types = ["", " ", new('x', 257), "Other"];
        string text = Rows[..4].Text("time,side,n", t => $"{t.Iso},{types[t.Index]},1");
        Assert.Equal(
            ["other", "other", "other", "Other"],
            Values(await Ticks.ReadAsync(text, "--type", "side")).Select(item => item.Type));
    }

    [Fact]
    public async Task Types_beyond_the_capacity_are_pooled_with_a_warning()
    {
        Tick[] many = Ticks.Make(TypeIds.Capacity + 3, gapMsMax: 5);
        ToolResult result = await Ticks.ReadAsync(many.Text("time,id", t => $"{t.Ms},id{t.Index}"), "--type", "id");
        Assert.Equal(many.Select(t => t.Index < TypeIds.Capacity ? $"id{t.Index}" : "other"), Values(result).Select(item => item.Type));
        Assert.Contains("Is --type the right column?", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--type")]
    [InlineData("--mark")]
    public async Task A_column_that_does_not_exist_is_an_error(string flag)
    {
        ToolResult result = await Ticks.ReadAsync(Table(Rows), flag, "side");
        Assert.Empty(result.Lines);
        Assert.Matches($"{flag}: .* has no column 'side'. Its columns are 'time', 'symbol', 'size'", result.Error);
    }

    [Fact]
    public async Task The_summary_of_a_replay_ends_with_the_bad_marks_when_a_mark_is_named()
    {
        string text = Ticks.Make(150).Text("time,size", t => $"{t.Iso},{(t.Index % 2 == 0 ? "n/a" : "3")}");
        JsonElement marked = await SummarizeAsync(text, "--mark", "size");
        JsonProperty last = marked.EnumerateObject().Last();
        Assert.Equal(("badMarks", 75), (last.Name, last.Value.GetInt32()));
        Assert.Equal(150, marked.GetProperty("events").GetInt32());
        Assert.False((await SummarizeAsync(text)).TryGetProperty("badMarks", out _));
    }

    [Fact]
    public async Task Inspect_shows_the_types_and_the_range_of_the_marks()
    {
        string[] lines = await InspectAsync(Table(Rows), Named);
        Assert.Contains("type       'symbol' ('BTCUSDT' 40, 'Zürich' 20)", lines);
        Assert.Contains("mark       'size' (from -5 to 24.5; 0 missing or bad)", lines);
        Assert.DoesNotContain(lines, line => line.StartsWith("  --", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Inspect_suggests_only_plausible_columns()
    {
        string text = Rows.Text("time,price,order_type,status,size_class,body_bytes", t =>
            $"{t.Iso},{t.Index % 3},o{t.Index},{200 + (t.Index % 2)},big,{t.Index * 7}");
        IEnumerable<string> suggested = (await InspectAsync(text))
            .Where(line => line.StartsWith("  --", StringComparison.Ordinal))
            .Select(line => string.Join(' ', line.Trim().Split(' ')[..2]));
        Assert.Equal(["--type status", "--mark body_bytes"], suggested);
    }

    private static double? SizeOf(Tick tick) => (tick.Index / 2.0) - 5;

    private static string Table(IEnumerable<Tick> ticks) => ticks.Text("time,symbol,size", t => $"{t.Iso},{t.Key},{SizeOf(t)}");

    private static IEnumerable<(string, double?)> Expected(IEnumerable<Tick> ticks) => ticks.Select(t => (t.Key, SizeOf(t)));

    private static IEnumerable<(string Type, double? Mark)> Values(ToolResult result) =>
        result
            .Succeeded()
            .Lines.Select(line => JsonElement.Parse(line))
            .Select(item =>
                (
                    item.GetProperty("type").GetString(),
                    item.TryGetProperty("mark", out JsonElement mark) ? mark.GetDouble() : (double?)null));

    private static async Task<string[]> InspectAsync(string text, params string[] options) =>
        (await Tool.RunAsync(["inspect", "-", .. options], text.Utf8())).Succeeded().Lines;

    private static async Task<JsonElement> SummarizeAsync(string text, params string[] options)
    {
        string path = Path.GetTempFileName();
        try
        {
            (await Tool.RunAsync(["replay", "-", "--summary", path, .. options], text.Utf8())).Succeeded();
            return JsonElement.Parse(await File.ReadAllTextAsync(path, TestContext.Current.CancellationToken));
        }
        finally
        {
            File.Delete(path);
        }
    }

    private sealed class ParquetRow
    {
        public long Time { get; set; }

        public string Symbol { get; set; }

        public double? Size { get; set; }
    }
}
