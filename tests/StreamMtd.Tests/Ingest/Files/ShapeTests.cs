using System.IO.Compression;
using System.Text;

namespace StreamMtd.Tests.Ingest.Files;

public class ShapeTests
{
    private static readonly Tick[] All = Ticks.Sample;

    internal static Dictionary<string, (string Text, string Options)> Shapes { get; } =
        new()
        {
            ["one column"] = (All.Text(null, t => $"{t.Ms / 1000m}"), ""),
            ["one column with a decimal comma"] = (All.Text("time", t => $"{t.Ms / 1000},{t.Ms % 1000:000}"), ""),
            ["one column with a decimal comma and no header"] = (All.Text(null, t => $"{t.Ms / 1000},{t.Ms % 1000:000}"), ""),
            ["exchange dump in ms"] = (
                All.Text(null, t => $"{26129 + t.Index},0.0163,4.7,{27781 + t.Index},{27781 + t.Index},{t.Ms},true,true"),
                ""),
            ["exchange dump in µs, with ids the size of epochs"] = (
                All.Text(null, t => $"{1200000000 + t.Index},0.01,4.7,{1300000000 + (t.Index * 3)},{t.Ms}000,true"),
                ""),
            ["recorded websocket"] = (
                All.OrderBy(t => t.Key).Text(null, t => $"{t.Ms}, {t.Key}, 123456, 50000.5, 0.4,{t.Ms - (t.Index % 7)}, True"),
                "--time 1 --key 2"),
            ["quotes, day first"] = (All.Text("Gmt time,Ask,Bid", t => $"{t["dd.MM.yyyy HH:mm:ss.fff"]},13000.5,12998.1"), ""),
            ["FX vendor with a pair"] = (All.Text(null, t => $"EUR/USD,{t["yyyyMMdd HH:mm:ss.fff"]},1.11001,1.11004"), ""),
            ["FX vendor, packed"] = (All.Text(null, t => $"{t["yyyyMMdd HHmmssfff"]},1.11001,1.11004,0"), ""),
            ["trading terminal"] = (
                All.Text("<DATE>\t<TIME>\t<BID>\t<LAST>", t => $"{t["yyyy.MM.dd"]}\t{t["HH:mm:ss.fff"]}\t1.08\t"),
                ""),
            ["trading terminal, clock named"] = (
                All.Text("<DATE>\t<TIME>\t<BID>", t => $"{t["yyyy.MM.dd"]}\t{t["HH:mm:ss.fff"]}\t1.08"),
                "--time time"),
            ["date and clock apart, named"] = (All.Text("a,price,b", t => $"{t["HH:mm:ss.fff"]},1.5,{t["yyyy-MM-dd"]}"), "--time b+a"),
            ["packed date and clock"] = (All.Text("<TICKER>,<DATE>,<TIME>,<VOL>", t => $"X,{t["yyyyMMdd"]},{t["HHmmssfff"]},100"), ""),
            ["packed stamp"] = (All.Text("stamp,size", t => $"{t["yyyyMMddHHmmssfff"]},5"), ""),
            ["trades under t"] = (All.Text("t,price", t => $"{t["yyyy-MM-dd HH:mm:ss.fff"]},11.9"), ""),
            ["trades under DT"] = (All.Text("DT,EX,SIZE", t => $"{t["yyyy-MM-dd HH:mm:ss.fff"]},P,{t.Index}"), ""),
            ["local times"] = (All.Text("time", t => $"{t.Time.AddHours(-5):yyyy-MM-dd HH:mm:ss.fff}"), "--time-zone America/New_York"),
            ["offsets"] = (
                All.Text("time", t =>
                    $"{new DateTimeOffset(t.Time).ToOffset(TimeSpan.FromMinutes(t.Index % 2 == 0 ? 330 : -480)):yyyy-MM-ddTHH:mm:ss.fffzzz}"
                ),
                ""),
            ["12-hour clock and month names"] = (All.Text("when,what", t => $"\"{t["MMM d, yyyy h:mm:ss.fff tt"]}\",x"), ""),
            ["month names with a bare comma"] = (All.Text(null, t => $"{t["MMMM d, yyyy h:mm:ss.fff tt"]}"), ""),
            ["AM and PM in a column"] = (All.Text("date,time,half", t => $"{t["yyyy-MM-dd,hh:mm:ss.fff,tt"]}"), ""),
            ["exponents"] = (All.Text("ts,x", t => $"{t.Ms / 1e12m}E+12,1"), ""),
            ["thousands marks"] = (All.Text("ts,x", t => $"\"{t.Ms:N0}\",1"), ""),
            ["serial dates"] = (All.Text("date,x", t => $"{t.Time.ToOADate():F10},1"), "--time-unit excel"),
            ["own format"] = (All.Text("x,y", t => $"1,{t["HH'h'mm'm'ss.fff~dd~MM~yyyy"]}"), "--time-format %Hh%Mm%S.%f~%d~%m~%Y"),
            ["two time columns"] = (
                All.Text("id,timestamp,exchange.timestamp", t => $"{t.Index},{t.Ms},{(t.Ms / 1000) - (t.Index % 5)}"),
                ""),
            ["exchange and local times"] = (All.Text("local_timestamp,timestamp", t => $"{t.Ms + 9}123,{t.Ms}000"), ""),
            ["earthquake feed"] = (
                All.Reverse()
                    .Text("time,mag,updated,place", t => $"{t.Iso},1.2,{t.Time.AddMinutes(t.Index * 7 % 50):s}Z,\"5 km N of Aa, Bb\""),
                ""),
            ["semicolons with decimal commas"] = (All.Text("Preis;Zeit", t => $"1,5;{t.Ms / 1000},{t.Ms % 1000:000}"), ""),
            ["spaces with decimal commas"] = (All.Text(null, t => $"{t.Ms / 1000},{t.Ms % 1000:000} 1,5"), ""),
            ["pipes"] = (All.Text("sym | time", t => $"{t.Key} | {t.Iso}"), "--key sym"),
            ["aligned columns"] = (All.Text("# size   time", t => $"  {t.Index,5}   {t.Ms / 1000m}"), ""),
            ["row names from R"] = (All.Text("\"time\",\"sym\"", t => $"\"{t.Index + 1}\",{t.Iso},\"{t.Key}\""), "--time time --key sym"),
            ["JSON Lines"] = (
                All.Text(null, t => $$$"""{"stream":"x","data":{"s":"{{{t.Key}}}","t":7,"T":{{{t.Ms}}}}}"""),
                "--time data.T --key data.s"),
            ["JSON Lines with trade ids"] = (
                All.Text(null, t => $$"""{"E":{{t.Ms + 3}},"t":{{3200000000 + (t.Index * 2)}},"T":{{t.Ms}}}"""),
                ""),
            ["JSON Lines with a dotted name"] = (
                All.Text(null, t => $$"""{"@timestamp":"{{t.Iso}}","host.name":"{{t.Key}}"}"""),
                "--time @timestamp --key host.name"),
            ["JSON arrays on lines"] = (All.Text(null, t => $"[\"{t.Key}\",{t.Ms}]"), "--key 1"),
            ["JSON array"] = (
                $"[{All.Text(null, t => $$"""{{(t.Index > 0 ? "," : "")}}{"note":"] \" }",{{"\n"}}"time":"{{t.Iso}}"}""")}]",
                ""),
            ["JSON Lines from Python"] = (All.Text(null, t => $$"""{"a": NaN, "b": "NaN", "c": -Infinity, "time": {{t.Ms}}}"""), ""),
            ["JSON array after remarks"] = (
                $"// a 5\" [disk\n```json\n[{string.Join(",\n", All.Select(t => $$"""{"time":{{t.Ms}},"p":NaN}"""))}]\n```\n",
                ""),
            ["JSON array of numbers"] = ($"[{string.Join(',', All.Select(t => t.Ms))}]", ""),
            ["JSON array of arrays"] = ($"[{string.Join(',', All.Select(t => $"[{t.Ms},\"1.5\",{t.Ms + 59999}]"))}]", ""),
            ["JSON pages"] = (
                string.Concat(All.Chunk(7).Select(page => $"[{string.Join(',', page.Select(t => $$"""{"ts":{{t.Ms}}}"""))}]\n")),
                ""),
            ["JSON document"] = (
                """{"bbox":[1,2],"features":["""
                    + string.Join(",\n", All.Select(t => $$$"""{"properties":{"time":{{{t.Ms}}}}}"""))
                    + """],"n":1}""",
                ""),
            ["JSON columns"] = ($$"""{"note":["{{new string('x', 2000)}}"],"time":[{{string.Join(',', All.Select(t => t.Ms))}}]}""", ""),
            ["indented JSON values"] = (All.Text(null, t => $"{{\n  \"tags\": [1, 2],\n  \"time\": {t.Ms}\n}}"), ""),
            ["JSON after a prefix"] = (All.Text(null, t => $$"""{{t.Ms}} order_created {"id": {{t.Index}}, "price": 2}"""), "--time 1"),
            ["JSON after a prefix, unaided"] = (
                All.Text(null, t => $$"""{{t.Ms}} {{t.Key}} {"id": {{1500000000 + (t.Index * 5)}} }"""),
                "--key 2"),
            ["application log"] = (All.Text(null, t => $"{t["yyyy-MM-dd HH:mm:ss.fff"]} 2500 INFO started, at last"), ""),
            ["log with comma milliseconds"] = (All.Text(null, t => $"{t["yyyy-MM-dd HH:mm:ss,fff"]} - root - INFO - started"), ""),
            ["log with brackets"] = (All.Text(null, t => $"[{t["ddd MMM dd HH:mm:ss.fff yyyy"]}] [error] x"), ""),
            ["log with an offset before its level"] = (
                All.Text(null, t => $"{t.Time.AddHours(1):yyyy-MM-dd HH:mm:ss.fff} +0100 {(t.Index == 50 ? "ERROR" : "INFO")} x"),
                ""),
            ["logfmt"] = (All.Text(null, t => $"level=info ts={t.Iso} msg=\"a b\" who={t.Key}"), "--key 4"),
            ["odd log"] = (All.Text(null, t => $"<{t.Key}>at={t.Ms};x"), @"--time-pattern <(?P<key>\w+)>at=(\d+)"),
        };

    private static Dictionary<string, Func<string, byte[]>> Savings { get; } =
        new()
        {
            ["as it is"] = text => text.Utf8(),
            ["with a byte-order mark"] = text => ("\ufeff" + text).Utf8(),
            ["as UTF-16"] = text => Encoding.Unicode.GetBytes("\ufeff" + text),
            ["as big-endian UTF-16 with no mark"] = Encoding.BigEndianUnicode.GetBytes,
            ["as UTF-32"] = text => Encoding.UTF32.GetBytes("\ufeff" + text),
            ["as Latin-1"] = Encoding.Latin1.GetBytes,
            ["with CRLF"] = text => text.ReplaceLineEndings("\r\n").Utf8(),
            ["with CR"] = text => text.ReplaceLineEndings("\r").Utf8(),
            ["with empty rows"] = text => ("\n" + text.ReplaceLineEndings("\n\n  \n")).Utf8(),
            ["with no last line end"] = text => text.TrimEnd('\n').Utf8(),
            ["in gzip"] = text => Ticks.Gzip(text.Utf8()),
            ["in zip"] = text =>
                Ticks.Zip(CompressionLevel.Optimal, ("README.txt", "x".Utf8()), ("a/data", text.Utf8()), ("__MACOSX/a/._data", [1])),
        };

    public static TheoryData<string> Names => [.. Shapes.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_shape_gives_the_events_of_its_clean_twin_however_it_is_saved(string shape)
    {
        (string text, string options) = Shapes[shape];
        string[] arguments = options.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        string[] expected = All.Expected(keyed: options.Contains("key", StringComparison.Ordinal));

        // One shape of each format is saved in every way, and the others take turns.
        bool everyWay = shape is "trading terminal" or "JSON Lines" or "JSON document" or "logfmt";
        foreach ((string saving, Func<string, byte[]> save) in Savings.Where((_, i) => everyWay || i == 0 || (i + shape.Length) % 4 == 0))
        {
            ToolResult result = await Ticks.ReadAsync(save(text), arguments);
            Assert.True(
                result.ExitCode == 0 && expected.SequenceEqual(result.Events()),
                $"{saving}: {result.Error} {result.Lines.FirstOrDefault()}");
            Assert.True(saving == "as Latin-1" || !result.Error.Contains(" WRN ", StringComparison.Ordinal), $"{saving}: {result.Error}");
        }
    }

    [Theory]
    [InlineData("Trades of the day\n\n")]
    [InlineData("Trades of the day,,\nExported,2023-02-04 10:00:00,\n,,\n")]
    [InlineData("2023-02-04T10:00:00Z,by someone\n")]
    [InlineData("sep=,\n")]
    [InlineData("# made by a 5\" tool\n# time of export: 12:00\n")]
    public async Task Titles_and_comments_above_the_header_are_passed_over(string title) =>
        Assert.Equal(All.Expected(keyed: true), (await Ticks.ReadAsync(title + All.Clean(), "--key", "symbol")).QuietEvents());

    [Fact]
    public async Task Names_match_in_any_case_and_with_stray_spaces() =>
        Assert.Equal(
            All.Expected(keyed: true),
            (
                await Ticks.ReadAsync(
                    All.Text(" Event Time , SYMBOL ,", t => $" {t.Iso} , \"{t.Key}\" ,"),
                    "--time",
                    "event_time",
                    "--key",
                    "symbol")
            ).QuietEvents());

    [Fact]
    public async Task A_format_joins_a_column_for_each_part() =>
        Assert.Equal(
            All.Expected(),
            (
                await Ticks.ReadAsync(
                    All.Text("y,mo,d,h,mi,s", t => $"{t["yyyy,M,d,H,m,s.fff"]}"),
                    "--time",
                    "y+mo+d+h+mi+s",
                    "--time-format",
                    "yyyy M d H m s.fff")
            ).QuietEvents());

    [Fact]
    public async Task Joined_files_repeat_their_header_and_mark() =>
        Assert.Equal(
            All.Expected(),
            (await Ticks.ReadAsync(string.Concat(All.Chunk(25).Select(part => $"\ufeff{part.Clean()}# end of part\n")))).QuietEvents());

    [Fact]
    public async Task A_stray_quote_swallows_no_rows()
    {
        string[] notes = ["5\" disk", "\"never closed", "plain", "\"two\nlines, \"\"quoted\"\"\"", "plain", "\"a\" and b"];
        string text = All.Text("note,time,symbol", t => $"{notes[t.Index % notes.Length]},{t.Iso},{t.Key}");
        Assert.Equal(All.Expected(keyed: true), (await Ticks.ReadAsync(text, "--key", "symbol")).QuietEvents());
    }

    [Theory]
    [InlineData("#general", "#general")]
    [InlineData("5\" disk", "5\" disk")]
    [InlineData("\"a,\"\"b\"\"\"", "a,\"b\"")]
    [InlineData("<script>", "<script>")]
    public async Task A_key_keeps_its_text(string written, string key) =>
        Assert.Equal(
            All.Select(t => t with { Key = key }).Expected(keyed: true),
            (await Ticks.ReadAsync(All.Text("key,time", t => $"{written},{t.Iso}"), "--key", "key")).QuietEvents());

    [Fact]
    public async Task Another_code_page_is_warned_of_and_can_be_named()
    {
        Tick[] ticks = [.. All.Select(t => t with { Key = t.Index % 2 == 0 ? "東京" : "表示" })];
        byte[] bytes = CodePagesEncodingProvider.Instance.GetEncoding("shift_jis").GetBytes(ticks.Clean());
        Assert.Contains("--encoding", (await Ticks.ReadAsync(bytes, "--key", "2")).Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(ticks.Expected(keyed: true), (await Ticks.ReadAsync(bytes, "--key", "2", "--encoding", "shift_jis")).QuietEvents());
    }

    [Fact]
    public async Task Order_book_messages_are_seconds_after_midnight_and_can_be_filtered()
    {
        const string Book =
            "\ufeff34500.123456789,4,1234567,100,5800000,-1\n34500.2,1,1234568,100,5800000,1\n34501.0000000014,5,0,20,5800100,1\n";
        Assert.Equal(
            ["1970-01-01T09:35:00.123456789Z default", "1970-01-01T09:35:01.000000001Z default"],
            (await Ticks.ReadAsync(Book, "--where", "2=4,5")).QuietEvents());
    }

    [Fact]
    public async Task An_order_number_the_size_of_an_epoch_is_not_taken_for_the_time()
    {
        static FormattableString Message(Tick t) => $"{t.Time.TimeOfDay.TotalSeconds:F9},1,{416113575 + (t.Index * 9)},18,5853300,1";
        Assert.Equal(
            All.Expected().Select(item => item[10..]),
            (await Ticks.ReadAsync(All.Text(null, Message))).QuietEvents().Select(item => item[10..]));
        (await Ticks.ReadAsync(All.OrderBy(t => t.Index * 37 % 60).Text(null, Message))).Refused("column 1 and column 3", "--time");
    }

    [Fact]
    public async Task A_web_log_a_minute_out_of_order_is_sorted()
    {
        Tick[] ticks = [.. All.Select(t => t with { Time = t.Time.AddMilliseconds(-t.Time.Millisecond) })];
        string log = ticks
            .OrderBy(t => t.Time.AddSeconds(t.Index * 37 % 60))
            .Text(null, t =>
                $"192.0.2.1 - - [{t["dd/MMM/yyyy:HH:mm:ss"]} +0000] \"GET /a,b HTTP/1.1\" 200 512 \"-\" \"Agent (X; Y, Z)\"");
        Assert.Equal(ticks.Expected(), (await Ticks.ReadAsync(log, "--where", "6<400")).QuietEvents());
    }

    [Theory]
    [InlineData("time\n0.5\n1.25\n", "")]
    [InlineData("time_ms,size\n500,9\n1250,3\n", "")]
    [InlineData("x,size\n500000,9\n1250000,3\n", "--time x --time-unit us")]
    [InlineData("time\n00:00:00.5\n00:00:01.25\n", "")]
    [InlineData("id,time\n1500000000,0.5\n1500000007,1.25\n", "")]
    public async Task Small_numbers_and_bare_clocks_count_from_zero(string text, string options) =>
        Assert.Equal(
            ["1970-01-01T00:00:00.500000000Z default", "1970-01-01T00:00:01.250000000Z default"],
            (await Ticks.ReadAsync(text, options.Split(' ', StringSplitOptions.RemoveEmptyEntries))).QuietEvents());

    [Fact]
    public async Task The_choice_between_two_time_columns_is_stated() =>
        Assert.Contains(
            "comma-separated; time from 'timestamp' (epoch milliseconds), not from 'exchange.timestamp'; 60 events, oldest first",
            (await Ticks.ReadAsync(Shapes["two time columns"].Text)).Error,
            StringComparison.Ordinal);

    [Theory]
    [InlineData("time", "2023-11-14T22:13:22.123456803Z A")]
    [InlineData("local", "2023-11-14T22:13:22.123456000Z A")]
    [InlineData("day", "2023-11-14T22:13:22.123456803Z A")]
    [InlineData("exact", "2023-11-14T22:13:22.123456803Z A")]
    [InlineData("impala", "2023-11-14T22:13:22.123456800Z A")]
    public async Task Parquet_from_another_writer_keeps_each_type_of_time(string column, string expected)
    {
        string[] events = (
            await Tool.RunAsync("inspect", Repository.Sample("events-from-arrow.parquet"), "--list", "--time", column, "--key", "symbol")
        ).Events();
        Assert.Equal(column == "time" ? 5 : 6, events.Length);
        Assert.Equal(expected, events[^4]);
        Assert.Equal(["é", "default", "é"], events[^3..].Select(item => item.Split(' ')[1]));
    }

    [Theory]
    [InlineData("audusd-week.csv", 246_661, "2015-07-19T20:09:44.740854979Z")]
    [InlineData("audusd-hour.txt", 3961, "1970-01-01T00:00:00.799520969Z")]
    [InlineData("trades-week.csv", 56_700, "2009-05-04T10:00:00.000000000Z")]
    [InlineData("taq-trades.csv", 77_263, "2018-01-02T05:01:21.479000000Z")]
    [InlineData("lobster-aapl.csv", 91_997, "1970-01-01T09:30:00.004241176Z")]
    [InlineData("dukascopy-usatech.csv", 48_151, "2023-04-07T00:00:00.052000000Z")]
    [InlineData("ivt-events.csv", 749, "1970-01-09T00:00:00.000000000Z", "--time", "day", "--time-unit", "day")]
    public async Task Real_files_are_read_whole(string name, int events, string first, params string[] options)
    {
        ToolResult result = (await Tool.RunAsync(["inspect", Repository.Shared($"data/{name}"), "--strict", .. options])).Succeeded();
        Assert.Contains($"events     {events}", result.Lines);
        Assert.Contains($"first      {first}", result.Lines);
        Assert.DoesNotContain("Warnings", result.Lines);
    }
}
