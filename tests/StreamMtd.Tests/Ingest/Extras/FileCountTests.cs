using System.Text.Json;
using Parquet.Serialization;
using StreamMtd.Tests.Ingest.Files;

namespace StreamMtd.Tests.Ingest.Extras;

public class FileCountTests
{
    private static readonly Tick[] Rows = Ticks.Sample;

    [Fact]
    public async Task Every_format_gives_the_counts()
    {
        using var parquet = new MemoryStream();
        await ParquetSerializer.SerializeAsync(
            Rows.Select(t => new ParquetRow { Time = t.Ms, N = t.Index % 7 }),
            parquet,
            cancellationToken: TestContext.Current.CancellationToken);
        (byte[] File, string[] Options)[] files =
        [
            (Rows.Text("time,n", t => $"{t.Iso},{t.Index % 7}.0").Utf8(), ["--count", "N"]),
            (Rows.Text(null, t => $"{t.Ms},{t.Index % 7}").Utf8(), ["--count", "2"]),
            (Rows.Text(null, t => $$$"""{"time":{{{t.Ms}}},"a":{"n":{{{t.Index % 7}}}}}""").Utf8(), ["--count", "a.n"]),
            (Rows.Text(null, t => $"{t.Iso} sent n={t.Index % 7}").Utf8(), ["--count", "3"]),
            (Rows.Text(null, t => $"{t.Index % 7}@{t.Ms}").Utf8(), ["--count", "n", "--time-pattern", @"(?<n>\d+)@(?<time>\d+)"]),
            (parquet.ToArray(), ["--count", "n"]),
        ];
        foreach ((byte[] file, string[] options) in files)
        {
            ToolResult result = await Ticks.ReadAsync(file, options);
            Assert.Equal(Rows.Expected(), result.QuietEvents());
            Assert.Equal(Rows.Select(t => t.Index % 7.0), Counts(result));
            Assert.DoesNotContain("count", result.Lines[1], StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData(',', "1e3", "94.0", 1000, 94)]
    [InlineData(',', "\"1,234\"", "7", 1234, 7)]
    [InlineData(',', "1.250", "2.000", 1.25, 2)]
    [InlineData(';', "1.234", "12,5", 1234, 12.5)]
    [InlineData(';', "1,234", "1,234,567", 1234, 1_234_567)]
    [InlineData(';', "1 234", "0", 1234, 0)]
    [InlineData(',', "4.07 K", "987", 4070, 987)]
    [InlineData(';', "1,5 Mil", "2k", 1_500_000, 2000)]
    [InlineData(';', "1.234", "7", 1234, 7, "--decimal-mark", "comma")]
    public async Task Numbers_are_read_with_the_mark_of_the_file(
        char separator,
        string first,
        string second,
        double a,
        double b,
        params string[] options
    ) => Assert.Equal([a, b], Counts(await Ticks.ReadAsync(TwoRows(separator, first, second), ["--count", "n", .. options])));

    [Theory]
    [InlineData(';', "1,234")]
    [InlineData(';', "1.234")]
    [InlineData(',', "1.234")]
    public async Task A_count_with_two_readings_is_refused(char separator, string count)
    {
        ToolResult result = await Ticks.ReadAsync(TwoRows(separator, count, "987"), "--count", "n");
        Assert.Empty(result.Lines);
        Assert.Contains("--decimal-mark comma", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "the count is missing")]
    [InlineData("-3", "the count '-3' is negative")]
    [InlineData("NaN", "the count 'NaN' is not a number")]
    [InlineData("5 m", "the count '5 m' is not a number")]
    [InlineData("1e99", "the count '1e99' is over 1e15")]
    [InlineData("1,234", "the row has too many fields")]
    public async Task A_bad_count_makes_a_bad_row(string count, string cause)
    {
        ToolResult result = await Ticks.ReadAsync(Rows.Text("time,n", t => $"{t.Iso},{(t.Index == 9 ? count : "5")}"), "--count", "n");
        Assert.Equal(Enumerable.Repeat(5.0, Rows.Length - 1), Counts(result));
        Assert.Contains($"line 11: {cause}", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Sorting_keeps_the_counts_and_the_order_of_tied_rows()
    {
        Tick[] shuffled = [.. Rows.Select(t => t with { Time = Rows[t.Index / 10].Time })];
        new Random(4).Shuffle(shuffled);
        double[] expected = [.. shuffled.OrderBy(t => t.Time).ThenBy(t => t.Key, StringComparer.Ordinal).Select(t => (double)t.Index)];
        foreach (IEnumerable<Tick> rows in new IEnumerable<Tick>[] { shuffled, shuffled.OrderBy(t => t.Time) })
        {
            string text = rows.Text("time,symbol,n", t => $"{t.Iso},{t.Key},{t.Index}");
            Assert.Equal(expected, Counts(await Ticks.ReadAsync(text, "--key", "symbol", "--count", "n")));
        }
    }

    [Fact]
    public async Task The_count_is_never_the_time()
    {
        string text = Rows.Text("time,other", t => $"{1_600_000_000 + (t.Index % 7)},{t.Ms}");
        Assert.Equal(Rows.Expected(), (await Ticks.ReadAsync(text, "--count", "time")).QuietEvents());
        Assert.Contains("already the time", (await Ticks.ReadAsync(text, "--count", "1", "--time", "1")).Error, StringComparison.Ordinal);

        string days = Rows.Text(null, t => $"{Ticks.Start.AddDays(t.Index):yyyy-MM-dd},{120_000 + t.Index}");
        Assert.All((await Ticks.ReadAsync(days, "--count", "2")).Events(), item =>
            Assert.Contains("T00:00:00", item, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Inspect_shows_the_column_and_the_total()
    {
        ToolResult result = await Tool.RunAsync(["inspect", "-", "--count", "n"], TwoRows(',', "40", "2").Utf8());
        Assert.Contains("count      'n' (total 42)", result.Succeeded().Lines);
        Assert.Contains(result.Lines, line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries) is ["2", "n", "40", "count"]);
    }

    private static string TwoRows(char separator, string first, string second) =>
        Rows[..2].Text($"time{separator}n", t => $"{t.Iso}{separator}{(t.Index == 0 ? first : second)}");

    private static double[] Counts(ToolResult result) =>
        [
            .. result
                .Succeeded()
                .Lines.Select(line => JsonElement.Parse(line).TryGetProperty("count", out JsonElement count) ? count.GetDouble() : 1),
        ];

    private sealed class ParquetRow
    {
        public long Time { get; set; }

        public double N { get; set; }
    }
}
