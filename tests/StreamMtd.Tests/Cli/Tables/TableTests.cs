using System.Globalization;
using System.Text.Json;
using nietras.SeparatedValues;
using Parquet;
using Parquet.Meta;
using StreamMtd.Cli;
using StreamMtd.Cli.Tables;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;
using StreamMtd.Tests.Web;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Cli.Tables;

public sealed class TableTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public static TheoryData<string> Formats => ["csv", "parquet"];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task A_table_holds_each_value_of_each_record_under_a_plain_name(string format)
    {
        string path = _scratch.PathOf($"out.{format}");
        ToolResult result = (await EveryRecord.ReplayAsync("--out", path, "--out-format", format)).Succeeded();
        (string[] names, Dictionary<string, object>[] rows) = await ReadAsync(format, File.ReadAllBytes(path));
        JsonElement[] records = await EveryRecord.AsJsonAsync();

        Assert.DoesNotContain("--out-format", result.Error, StringComparison.Ordinal);
        Assert.All(names, name => Assert.Matches("^[a-z][a-z0-9_]*$", name));
        Assert.Equal(records.Length, rows.Length);
        foreach ((JsonElement record, Dictionary<string, object> row) in records.Zip(rows))
        {
            Dictionary<string, JsonElement> expected = Flatten(record).ToDictionary();
            expected.TryAdd("break", JsonElement.Parse("false"));
            Assert.Equal(expected.Keys.Order(), row.Keys.Order());
            Assert.All(expected, field => AssertCell(field.Value, row[field.Key]));
        }
    }

    [Fact]
    public void Every_field_of_the_schema_has_a_column()
    {
        JsonElement definitions = JsonElement.Parse(File.ReadAllText(Repository.PathOf("src/Web/Schemas/records.schema.json"))).At("$defs");
        IEnumerable<string> fields = definitions
            .EnumerateObject()
            .Select(definition => definition.Value.TryGetProperty("properties", out JsonElement found) ? found : default)
            .Where(found => found.ValueKind == JsonValueKind.Object && found.TryGetProperty("key", out _))
            .SelectMany(found => found.EnumerateObject().Select(field => field.Name));

        Assert.Equal(fields.Distinct().Order(), RecordColumns.Of(RecordKinds.All, [0.5]).Select(c => c.Path[0]).Distinct().Order());
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task An_empty_result_has_the_columns_of_the_kinds_and_levels_asked_for(string format)
    {
        string path = _scratch.PathOf("out");
        string[] options = ["--out", path, "--out-format", format, "--emit", "outlooks", "--horizon", "1d", "--quantiles", "0.025,0.5"];
        await Tool.RunAsync(["replay", _scratch.Write("few.csv", Heartbeat(3).Of().Csv()), .. options]);
        (string[] names, Dictionary<string, object>[] rows) = await ReadAsync(format, File.ReadAllBytes(path));

        Assert.Empty(rows);
        Assert.Equal(
            "type key time horizon no_event count_mean count_q025 count_q50 volume_mean volume_q025 volume_q50",
            string.Join(' ', names));
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task Rows_go_out_as_they_come_and_a_replay_that_is_stopped_leaves_a_whole_table(string format)
    {
        using CancellationTokenSource stopping = new();
        using Pipe output = new(onFull: stopping.Cancel);
        string summary = _scratch.PathOf("summary.json");
        string[] options = ["--out-format", format, "--summary", summary, "--emit", "forecasts", "--family", "cluster", "--lags", "1"];
        string input = _scratch.Write("long.csv", Poisson(60_000).Of(new string('k', 250)).Csv());
        Terminal terminal = new(Stream.Null, output, TextWriter.Null, new Dictionary<string, string>(), IsInteractive: false);

        Assert.Equal(0, await Application.RunAsync(["replay", input, "--key", "symbol", .. options], terminal, stopping.Token));
        JsonElement totals = JsonElement.Parse(File.ReadAllText(summary));
        Assert.False(totals.At("complete").GetBoolean());
        Assert.Equal(totals.Number("forecasts"), (await ReadAsync(format, output.ToArray(), only: "seq")).Rows.Length);
    }

    [Theory]
    [InlineData("a,\"b\"\r\nc", "a,\"b\"\r\nc")]
    [InlineData("naïve 東京 🙂", "naïve 東京 🙂")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("+1", "'+1")]
    [InlineData("-1", "'-1")]
    [InlineData("@a", "'@a")]
    [InlineData("\ta", "'\ta")]
    [InlineData("\ra", "'\ra")]
    public async Task A_key_stays_text_in_CSV_and_is_untouched_in_Parquet(string key, string inCsv)
    {
        AlertRecord alert = Made.Alert(key, "id", AlertState.Firing);
        Dictionary<string, object> row = Assert.Single((await ReadAsync("csv", Write(RecordFormat.Csv, alert))).Rows);

        Assert.Equal((inCsv, $"{inCsv} is odd."), (row["key"], row["message"]));
        Assert.Equal(key, Assert.Single((await ReadAsync("parquet", Write(RecordFormat.Parquet, alert))).Rows)["key"]);
    }

    [Fact]
    public void The_first_row_of_a_CSV_shows_its_quoting_and_its_types()
    {
        ForecastRecord forecast = Made.Forecast("a", 1, seq: (1L << 53) + 1, wait: 2, intensity: 1e20);

        Assert.StartsWith(
            "\"forecast\",\"a\",1970-01-01T00:00:01.000000000Z,9007199254740993,2.0,,0.5,0.0,1e20,",
            System.Text.Encoding.UTF8.GetString(Write(RecordFormat.Csv, forecast)).Split('\n')[1],
            StringComparison.Ordinal);
    }

    [Fact]
    public async Task Parquet_has_exact_timestamps_and_integers_and_no_bounds_that_would_mislead_a_filter()
    {
        const long Early = -1_000_000_123, Late = Epoch + 123_456_789;
        byte[] file = Write(
            RecordFormat.Parquet,
            new ForecastRecord("Ｚ", new(Early)) { Seq = long.MaxValue },
            new ForecastRecord("🙂", new(Late)));
        await using ParquetReader reader = await ParquetReader.CreateAsync(new MemoryStream(file));
        Dictionary<string, SchemaElement> schema = reader.Metadata.Schema.ToDictionary(element => element.Name);
        Dictionary<string, Statistics> bounds = reader.Metadata.RowGroups.Single()
            .Columns.ToDictionary(chunk => chunk.MetaData.PathInSchema[0], chunk => chunk.MetaData.Statistics);

        Assert.All(["time", "since", "until"], name =>
            Assert.True(schema[name].LogicalType.TIMESTAMP is { IsAdjustedToUTC: true, Unit.NANOS: not null }));
        Assert.Equal((Early, Late), (BitConverter.ToInt64(bounds["time"].MinValue), BitConverter.ToInt64(bounds["time"].MaxValue)));
        Assert.True(bounds["key"] is { Min: null, Max: null, MinValue: null, MaxValue: null });
        Assert.Equal(long.MaxValue, (await ReadAsync("parquet", file)).Rows[0]["seq"]);
    }

    [Theory]
    [InlineData("out.csv", "--out-format csv")]
    [InlineData("OUT.Parquet", "--out-format parquet")]
    public async Task A_name_that_suggests_another_format_gets_JSON_Lines_and_a_warning(string name, string advice)
    {
        ToolResult result = await EveryRecord.ReplayAsync("--out", _scratch.PathOf(name), "--emit", "alerts");

        Assert.Contains(advice, result.Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal("alert", JsonElement.Parse(File.ReadLines(_scratch.PathOf(name)).First()).Text("type"));
    }

    [Fact]
    public async Task Parquet_to_a_terminal_is_refused()
    {
        using MemoryStream output = new();
        using StringWriter error = new();
        Terminal terminal = new(Stream.Null, output, error, new Dictionary<string, string>(), false) { IsOutputOnScreen = true };

        Assert.Equal(2, await Application.RunAsync(["replay", "-", "--out-format", "parquet"], terminal, CancellationToken.None));
        Assert.Contains("--out FILE", error.ToString(), StringComparison.Ordinal);
        Assert.Equal(0, output.Length);
    }

    [Fact]
    public async Task An_unknown_format_is_refused() =>
        (await Tool.RunAsync("replay", "-", "--out-format", "xlsx")).Refused("--out-format", "parquet");

    private static byte[] Write(RecordFormat format, params StreamRecord[] records)
    {
        using MemoryStream file = new();
        using (Stream table = format.OpenTable(file, new()))
        using (JsonLinesSink sink = new(table))
        {
            Array.ForEach(records, sink.Write);
        }

        return file.ToArray();
    }

    /// <summary>The documented rule for the names of columns.</summary>
    private static IEnumerable<(string Name, JsonElement Value)> Flatten(JsonElement json, string prefix = "") =>
        json.EnumerateObject()
            .SelectMany(field =>
                field.Name switch
                {
                    "next" or "count" or "volume" => Flatten(field.Value, $"{field.Name}_"),
                    "quantiles" => Flatten(field.Value, prefix),
                    ['0', '.', .. string decimals] => [($"{prefix}q{decimals.PadRight(2, '0')}", field.Value)],
                    _ => [(prefix + JsonNamingPolicy.SnakeCaseLower.ConvertName(field.Name), field.Value)],
                });

    private static void AssertCell(JsonElement expected, object cell)
    {
        switch (expected.ValueKind)
        {
            case JsonValueKind.Number:
                Assert.Equal(expected.GetDouble(), Convert.ToDouble(cell, CultureInfo.InvariantCulture));
                break;
            case JsonValueKind.True or JsonValueKind.False:
                Assert.Equal(expected.GetBoolean(), Convert.ToBoolean(cell, CultureInfo.InvariantCulture));
                break;
            default:
                Assert.Equal(expected.ToString(), cell is long nanoseconds ? new EventTime(nanoseconds).ToString() : cell);
                break;
        }
    }

    /// <summary>A row holds only the cells that are not empty. Parquet's timestamps are nanoseconds.</summary>
    private static async Task<(string[] Names, Dictionary<string, object>[] Rows)> ReadAsync(string format, byte[] file, string only = null)
    {
        List<Dictionary<string, object>> rows = [];
        if (format == "csv")
        {
            using SepReader csv = new Sep(',').Reader(options => options with { Unescape = true }).From(file);
            while (csv.MoveNext())
            {
                rows.Add(csv.Header.ColNames.Where(name => csv.Current[name].Span.Length > 0)
                    .ToDictionary(name => name, name => (object)csv.Current[name].ToString()));
            }

            return ([.. csv.Header.ColNames], [.. rows]);
        }

        await using ParquetReader parquet = await ParquetReader.CreateAsync(new MemoryStream(file));
        parquet.Metadata.Schema.FindAll(column => column.LogicalType?.TIMESTAMP is not null).ForEach(time => time.LogicalType = null);
        foreach (int index in Enumerable.Range(0, parquet.RowGroupCount))
        {
            using ParquetRowGroupReader group = parquet.OpenRowGroupReader(index);
            var added = Enumerable.Range(0, (int)group.RowCount).Select(_ => new Dictionary<string, object>()).ToArray();
            foreach (Parquet.Schema.DataField field in parquet.Schema.DataFields.Where(field => only is null || field.Name == only))
            {
                object[] cells = field.SchemaElement.Type switch
                {
                    Parquet.Meta.Type.INT64 => await CellsAsync<long>(group, field),
                    Parquet.Meta.Type.DOUBLE => await CellsAsync<double>(group, field),
                    Parquet.Meta.Type.BOOLEAN => await CellsAsync<bool>(group, field),
                    _ => [.. (await CellsAsync<ReadOnlyMemory<char>>(group, field)).Select(text => text?.ToString())],
                };
                added.Zip(cells).Where(pair => pair.Second is not null).ToList().ForEach(pair => pair.First[field.Name] = pair.Second);
            }

            rows.AddRange(added);
        }

        return ([.. parquet.Schema.DataFields.Select(field => field.Name)], [.. rows]);
    }

    private static async Task<object[]> CellsAsync<T>(ParquetRowGroupReader group, Parquet.Schema.DataField field)
        where T : struct
    {
        T?[] cells = new T?[group.RowCount];
        await group.ReadAsync<T>(field, cells.AsMemory());
        return [.. cells.Cast<object>()];
    }

    /// <summary>Cannot seek, and says when it holds more than a header.</summary>
    private sealed class Pipe(Action onFull) : MemoryStream
    {
        public override bool CanSeek => false;

        public override void Write(byte[] buffer, int offset, int count)
        {
            base.Write(buffer, offset, count);
            if (Length > 10_000)
            {
                onFull();
            }
        }
    }
}
