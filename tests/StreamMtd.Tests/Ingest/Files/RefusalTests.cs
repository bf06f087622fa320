using System.IO.Compression;

namespace StreamMtd.Tests.Ingest.Files;

public class RefusalTests
{
    private static readonly Tick[] All = Ticks.Sample;

    [Theory]
    [InlineData("", "", "empty")]
    [InlineData("\n \n", "", "empty")]
    [InlineData("[]", "", "no events")]
    [InlineData("time,price\n", "", "only a header")]
    [InlineData("time\n1\n2\n", "--where time>5", "--where")]
    [InlineData("name,colour\na,red\nb,blue\n", "", "--time")]
    [InlineData("id,price\n1,2.5\n2,2.7\n3,2.9\n", "", "'id', 'price'")]
    [InlineData("wait\n0.5\n0.1\n0.9\n", "", "--time")]
    [InlineData("time,price\n1,2\n", "--time tiem", "no column 'tiem'. Its columns are 'time', 'price'")]
    [InlineData("time,price\n1,2\n", "--key 3", "--key")]
    [InlineData("time,price\n1,2\n", "--where side=buy", "no column 'side'")]
    [InlineData("time,time\n1,2\n", "--time time", "number")]
    [InlineData("1700000000100,1700000000080\n1700000000200,1700000000090\n1700000000350,1700000000300\n", "", "--time")]
    [InlineData("time\n01/02/2023 10:00:00\n02/02/2023 10:00:00\n", "", "--time-format")]
    [InlineData("time\n23-01-05 10:00:00\n23-01-06 10:00:00\n", "", "--time-format ymd")]
    [InlineData("1700000000,25\n1700000001,5\n1700000001,75\n", "", "--decimal-mark comma")]
    [InlineData("time,x\n\"1,250\",1\n\"2,500\",1\n", "", "--decimal-mark")]
    [InlineData("date,x\n44960.25,1\n44960.5,1\n", "", "--time-unit excel")]
    [InlineData("time,x\n15:00.3,1\n15:01.9,1\n", "", "spreadsheet")]
    [InlineData("date,time\n2023-01-05,34200.5\n2023-01-06,34200.25\n", "", "--time")]
    [InlineData("time\n23:59:57\n23:59:58\n23:59:59\n00:00:01\n00:00:02\n00:00:03\n", "", "no date")]
    [InlineData("time\n23:59:57\n23:59:58\n23:59:59\n00:00:01\n", "", "no date")]
    [InlineData("date,time\n20231114.0,221321893\n20231114.0,221323940\n", "", "formatted as a number")]
    [InlineData("time\n34200000000000\n34200000000001\n", "", "--time-unit")]
    [InlineData("[{\"t\":1},\n{\"t\":2}] 5", "", "more follows")]
    [InlineData("date,time\n44960,10:00:00\n44961,10:00:00\n", "--time-unit excel", "serial dates")]
    [InlineData("time\n1\n", "--time-unit lightyears", "--time-unit must be")]
    [InlineData("time\n1\n", "--time-zone Mars/Olympus", "--time-zone must be")]
    [InlineData("time\n1\n", "--time-format banana", "--time-format must be")]
    [InlineData("time\n1\n", "--time-pattern (", "--time-pattern must be")]
    [InlineData("time\n1\n", "--time-pattern x(y)", "--time-pattern does not match")]
    [InlineData("time\n1\n", "--where price", "--where must be")]
    [InlineData("time\n1\n", "--encoding klingon", "--encoding must be")]
    [InlineData("version https://git-lfs.example/spec/v1\noid sha256:0\nsize 1700000000\n", "", "Git LFS")]
    [InlineData("\0\u0001\u0002\u0003\u0004\u0005\u0006\0\u0001\u0002", "", "neither text nor Parquet")]
    public async Task A_file_that_cannot_be_trusted_is_refused_by_cause(string text, string options, string cause)
    {
        ToolResult result = await Ticks.ReadAsync(text, options.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        result.Refused(cause);
        Assert.Empty(result.Output);
    }

    [Theory]
    [InlineData("ARROW1\0\0", "is an Arrow (Feather) file, which is not read. Save it as Parquet")]
    [InlineData("\u00ff\u00ff\u00ff\u00ffx\0\0\0", "Arrow")]
    [InlineData("Obj\u0001\u0004\u0016avro.schema\0", "Avro")]
    [InlineData("ORC\n\u0003\0", "ORC")]
    [InlineData("SQLite format 3\0", "SQLite")]
    [InlineData("\u0089HDF\r\n\u001a\n\0", "HDF5")]
    [InlineData("\u00d4\u00c3\u00b2\u00a1\u0002\0", "packet capture")]
    [InlineData("\u0004\"M\u0018d@\0", "LZ4")]
    public async Task A_format_that_is_not_read_is_named(string head, string name) =>
        (await Ticks.ReadAsync(System.Text.Encoding.Latin1.GetBytes(head))).Refused(name);

    [Theory]
    [InlineData("ORC\t")]
    [InlineData("FEA1,")]
    public async Task Text_that_begins_like_another_format_is_read(string start) =>
        Assert.Equal(All.Expected(), (await Ticks.ReadAsync(All.Text(null, t => $"{start}{t.Iso}"))).QuietEvents());

    [Fact]
    public async Task A_missing_file_and_a_folder_are_named()
    {
        using var scratch = new Scratch();
        (await Tool.RunAsync("inspect", scratch.PathOf("gone.csv"))).Refused("gone.csv", "no such file");
        (await Tool.RunAsync("inspect", scratch.PathOf(""))).Refused("folder");
    }

    [Fact]
    public async Task Serial_dates_are_known_by_their_fractions_under_any_name() =>
        (await Ticks.ReadAsync(All.Text("time,x", t => $"{t.Time.ToOADate():F9},1"))).Refused("--time-unit excel");

    [Theory]
    [InlineData("dd/MM/yyyy")]
    [InlineData("M/d/yyyy")]
    [InlineData("dd-MM-yy")]
    [InlineData("MM.dd.yyyy")]
    public async Task One_telling_date_late_in_the_file_settles_the_order(string format)
    {
        Tick[] ticks = Ticks.Make(2400, gapMsMax: 800_000);
        Assert.True(ticks[1500].Time.Day < 13 && ticks[^1].Time.Day >= 13);
        Assert.Equal(ticks.Expected(), (await Ticks.ReadAsync(ticks.Text("time", t => $"{t[format + " HH:mm:ss.fff"]}"))).QuietEvents());
    }

    [Theory]
    [InlineData("dd/MM/yyyy", "dmy")]
    [InlineData("MM/dd/yyyy", "mdy")]
    [InlineData("yy/MM/dd", "ymd")]
    [InlineData("MM/dd/yyyy", "MM/dd/yyyy HH:mm:ss.fff")]
    [InlineData("MM/dd/yyyy", "MM/dd/yyyy HH:mm:ss")]
    [InlineData("dd/MM/yyyy", "%d/%m/%Y %H:%M:%S.%f")]
    public async Task The_format_settles_dates_that_are_refused_without_it(string written, string option)
    {
        Tick[] ticks = Ticks.Make(60, gapMsMax: 10_000_000);
        string text = ticks.Text("time", t => $"{t[written + " HH:mm:ss.fff"]}");
        (await Ticks.ReadAsync(text)).Refused("--time-format");
        Assert.Equal(ticks.Expected(), (await Ticks.ReadAsync(text, "--time-format", option)).QuietEvents());
    }

    [Fact]
    public async Task Dates_that_give_the_same_waits_either_way_are_read_with_a_warning()
    {
        ToolResult result = await Ticks.ReadAsync(All.Text("time", t => $"{t["dd/MM/yyyy HH:mm:ss.fff"]}"));
        Assert.Equal(All.Expected(), result.Events());
        Assert.Contains("--time-format", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("1.67543E+12\n1.67543E+12\n1.67544E+12")]
    [InlineData("1675430000000\n1675430000000\n1675430000000\n1675440000000")]
    [InlineData("2/23/2023 9:15\n2/23/2023 9:15\n2/23/2023 9:16")]
    public async Task Stamps_that_a_spreadsheet_rounded_get_a_warning(string stamps) =>
        Assert.Contains("spreadsheet", (await Ticks.ReadAsync($"time\n{stamps}\n")).Succeeded().Error, StringComparison.Ordinal);

    [Theory]
    [InlineData("23/11/14 10:00:00 INFO a\n23/11/14 10:00:01 INFO b\n", "--time-format")]
    [InlineData("sec,nsec\n1700000000,5\n1700000001,7\n", "'nsec'")]
    [InlineData("0.5\n3.1\n0.2\n2.9\n0.1\n3.5\n0.4\n2.2\n", "waits between events")]
    public async Task A_reading_that_may_not_be_the_one_meant_gets_a_warning(string text, string doubt) =>
        Assert.Contains(doubt, (await Ticks.ReadAsync(text)).Succeeded().Error.Split(" WRN ")[1], StringComparison.Ordinal);

    [Fact]
    public async Task Bad_rows_are_counted_and_shown_with_their_lines()
    {
        static string Stamp(Tick t) =>
            t.Index switch
            {
                1 => "soon",
                4 => "2023-02-30T10:00:00Z",
                5 => "",
                6 => "2023-02-03",
                _ => t.Iso,
            };
        string text = "Title\n\n" + All.Text("time,note", t => $"{Stamp(t)},{(t.Index == 0 ? "\"a\nb\"" : "x")}");
        ToolResult result = await Ticks.ReadAsync(text);
        Assert.Equal(All.Where(t => t.Index is not (1 or 4 or 5 or 6)).Expected(), result.Events());
        Assert.Contains(
            "4 bad rows. At line 6: 'soon' is not a time; line 9: '2023-02-30T10:00:00Z' is not a real date and time; "
                + "line 10: the time is missing; line 11",
            result.Error,
            StringComparison.Ordinal);
        (await Ticks.ReadAsync(text, "--strict")).Refused("line 6", "'soon'");
    }

    [Fact]
    public async Task A_bad_first_row_is_not_taken_for_the_header() =>
        Assert.Contains(
            "line 2: 'NaN' is not a time",
            (await Ticks.ReadAsync("time\nNaN\n1\n2\n")).Succeeded().Error,
            StringComparison.Ordinal);

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public async Task A_broken_line_of_JSON_spoils_no_other(int broken)
    {
        ToolResult result = await Ticks.ReadAsync(All.Text(null, t => $"{{\"time\":{t.Ms}{(t.Index == broken ? ",\"a" : "}")}"));
        Assert.Equal(All.Where(t => t.Index != broken).Expected(), result.Events());
        Assert.Contains($"line {broken + 1}: the JSON is not valid", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Many_bad_rows_mean_a_wrong_guess() =>
        (await Ticks.ReadAsync(All.Text("time", t => $"{(t.Index % 3 == 2 ? "n/a" : t.Iso)}"))).Refused(
            "too many bad rows (20 of 60)",
            "line 4");

    [Fact]
    public async Task Stack_traces_do_not_stop_a_log()
    {
        const string Trace = "Some.Exception: no\n\tat A.b(A.java:1)\n\tat A.c(A.java:2)\n\tat A.d(A.java:3)";
        ToolResult result = await Ticks.ReadAsync(All.Text(null, t => $"{t["yyyy-MM-dd HH:mm:ss.fff"]} ERROR failed\n{Trace}"));
        Assert.Equal(All.Expected(), result.Events());
        Assert.Contains("240 bad rows", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("time,symbol", "{0},{2}")]
    [InlineData("symbol,time", "{2},{0}")]
    [InlineData("symbol,time", "{2},{1}")]
    [InlineData("symbol,time,price", "{2},{1},7")]
    [InlineData(null, "{{\"symbol\":\"{2}\",\"time\":{1}}}")]
    public async Task A_last_line_cut_off_anywhere_never_gives_a_wrong_event(string? header, string row)
    {
        string text = All.Text(header, t =>
                System.Runtime.CompilerServices.FormattableStringFactory.Create(row, t["yyyy-MM-dd HH:mm:ss.fff"], t.Ms * 0.001m, t.Key))
            .TrimEnd('\n');
        for (int length = text.LastIndexOf('\n') + 2; length < text.Length; length++)
        {
            ToolResult result = await Ticks.ReadAsync(text[..length], "--key", "symbol");
            string[] events = result.Events();
            Assert.Equal(All.Take(events.Length).Expected(keyed: true), events);
            Assert.True(
                events.Length == All.Length
                    || (events.Length == All.Length - 1 && result.Error.Contains("1 bad row", StringComparison.Ordinal)),
                result.Error);
        }
    }

    [Fact]
    public async Task A_JSON_array_that_is_cut_off_keeps_its_whole_values()
    {
        ToolResult result = await Ticks.ReadAsync($"[{string.Join(',', All.Select(t => t.Ms))}"[..^2]);
        Assert.Equal(All[..^1].Expected(), result.Events());
        Assert.Contains("value 60: the JSON is cut off", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Parquet_metadata_nested_without_end_is_refused()
    {
        byte[] footer = [.. Enumerable.Repeat((byte)0x1C, 1_000_000)];
        (await Ticks.ReadAsync([.. "PAR1"u8, .. footer, .. BitConverter.GetBytes(footer.Length), .. "PAR1"u8])).Refused(
            "nested too deeply");
    }

    [Fact]
    public async Task Archives_that_are_damaged_or_hold_several_files_are_refused()
    {
        byte[] data = All.Clean().Utf8();
        byte[] altered = Ticks.Zip(CompressionLevel.NoCompression, ("a.csv", data));
        altered[altered.AsSpan().LastIndexOf("2023-"u8) + 3] = (byte)'4';
        (await Ticks.ReadAsync(altered)).Refused("damaged");
        (await Ticks.ReadAsync(altered[..^30])).Refused("damaged");
        (await Ticks.ReadAsync(Ticks.Zip(CompressionLevel.Fastest, ("a.csv", data), ("b.csv", data)))).Refused("'a.csv', 'b.csv'");
        (await Ticks.ReadAsync(Ticks.Zip(CompressionLevel.Fastest, ("[Content_Types].xml", data)))).Refused("as CSV");
        (await Ticks.ReadAsync(Ticks.Gzip(Ticks.Gzip(data)))).Refused("another packed file");
        (await Ticks.ReadAsync(File.ReadAllBytes(Repository.Sample("events-from-arrow.parquet"))[..^9])).Refused("Parquet");
    }
}
