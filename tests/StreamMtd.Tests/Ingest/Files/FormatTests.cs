using System.IO.Compression;
using System.Text;
using CsCheck;
using SharpCompress.Compressors.BZip2;
using StreamMtd.Tests.Model;
using static StreamMtd.Tests.Ingest.Files.Ticks;

namespace StreamMtd.Tests.Ingest.Files;

public class FormatTests
{
    // xz of "time\n1700000000\n1700000007\n", since the library reads that format but does not write it.
    private const string Xz =
        "/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4AAaABJdADoaSfrfJc+sX9ETulLpgCgAAAAAAOyuGEkBX226AAEuG+t15KEftvN9AQAAAAAEWVo=";

    [Theory]
    [InlineData("\u0001", "", "\n", "55")]
    [InlineData("|", "", "\r\n", "Symbol")]
    [InlineData("^A", "<in> ", "\n", "55")]
    [InlineData("\u0001", "", "", "55")]
    public async Task FIX_is_read_by_its_tags(string separator, string prefix, string lineEnd, string key)
    {
        string Message(Tick tick) => $"8=FIX.4.4|9=70|35=8|52={tick["yyyyMMdd-HH:mm:ss.fff"]}|58=FIX it|155=1|55={tick.Key}|10=000|";
        string text = string.Concat(
            Sample.Select(tick => prefix + Message(tick).Replace("|", separator, StringComparison.Ordinal) + lineEnd));
        Assert.Equal(Sample.Expected(keyed: true), (await ReadAsync(text, "--key", key)).QuietEvents());
    }

    [Fact]
    public async Task A_Fields_line_names_the_columns_until_the_next()
    {
        string w3c =
            Sample[..30]
                .Text("#Date: 2023-02-03 00:00:00\n#Fields: date time c-ip", tick => $"{tick["yyyy-MM-dd HH:mm:ss.fff"]} {tick.Key}")
            + Sample[30..].Text("#Fields: c-ip s-port date time", tick => $"{tick.Key} 80 {tick["yyyy-MM-dd HH:mm:ss.fff"]}");
        string zeek = Sample.Text("#separator \\x09\n#fields\tts\tid.orig_h\n#types\ttime\taddr", tick =>
            $"{tick.Ms / 1e3:F3}\t{tick.Key}");

        Assert.Equal(Sample.Expected(keyed: true), (await ReadAsync(w3c, "--key", "c-ip")).QuietEvents());
        Assert.Equal(
            Sample.Expected(keyed: true),
            (await ReadAsync(zeek + "#close\t2023-02-04-00-00-00\n", "--key", "id.orig_h")).QuietEvents());
    }

    [Fact]
    public async Task JSON_after_a_prefix_has_its_paths_and_the_words_before_it()
    {
        string inside = Sample.Text(null, tick => $"{tick.Key}  | {{\"level\":\"info\",\"ts\":{tick.Ms}}}");
        string before = Sample.Text(null, tick => $"{tick["yyyy-MM-dd HH:mm:ss.fff"]} INFO {{\"order\":{{\"symbol\":\"{tick.Key}\"}}}}");

        Assert.Equal(Sample.Expected(keyed: true), (await ReadAsync(inside, "--key", "1")).QuietEvents());
        Assert.Equal(Sample.Expected(keyed: true), (await ReadAsync(before, "--key", "order.symbol")).QuietEvents());
    }

    [Theory]
    [InlineData("--time data[*].T --key data[*].s")]
    [InlineData("--time T --key s")]
    [InlineData("--key s")]
    public void Every_item_of_an_array_is_an_event_however_they_are_batched(string options) =>
        Gen.Int[1, 60]
            .ForAll(8, size =>
            {
                IEnumerable<string> lines = Sample
                    .Chunk(size)
                    .Select(batch =>
                        $"{{\"ts\":{batch[^1].Ms + 2},\"data\":["
                        + $"{string.Join(',', batch.Select(tick => $"{{\"T\":{tick.Ms},\"s\":\"{tick.Key}\"}}"))}]}}");
                string text = string.Join('\n', lines.Append("{\"data\":[]}"));
                Assert.Equal(Sample.Expected(keyed: true), ReadAsync(text, options.Split(' ')).Result.QuietEvents());
            });

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task Nested_arrays_take_their_key_from_a_parent(int lines)
    {
        string Resource(IGrouping<string, Tick> service) =>
            $"{{\"resource\":{{\"name\":\"{service.Key}\"}},\"scopeLogs\":[{{\"logRecords\":["
            + $"{string.Join(',', service.Select(tick => $"{{\"timeUnixNano\":\"{tick.Ms}000000\"}}"))}]}}]}}";
        string text = string.Join(
            '\n',
            Sample
                .Chunk(60 / lines)
                .Select(batch => $"{{\"resourceLogs\":[{string.Join(',', batch.GroupBy(tick => tick.Key).Select(Resource))}]}}"));

        Assert.Equal(Sample.Expected(), (await ReadAsync(text)).QuietEvents());
        Assert.Equal(Sample.Expected(keyed: true), (await ReadAsync(text, "--key", "resourceLogs[*].resource.name")).QuietEvents());
    }

    [Fact]
    public async Task Items_that_may_be_only_details_are_not_dropped_silently()
    {
        ToolResult result = await ReadAsync(
            Sample.Text(null, tick => $"{{\"time\":{tick.Ms},\"history\":[{{\"created_at\":{tick.Ms - 5}}}]}}"));
        Assert.Equal(Sample.Expected(), result.Events());
        Assert.Contains("--time 'history[*].created_at'", result.Error);
    }

    [Theory]
    [InlineData("zstd")]
    [InlineData("bzip2")]
    [InlineData("xz")]
    public async Task Packed_files_are_read_whole_when_joined_and_refused_when_cut_short(string packing)
    {
        byte[] packed = Pack(packing, "time\n1700000000\n1700000007\n".Utf8());
        Assert.Equal(4, (await ReadAsync([.. packed, .. packed])).Events().Length);
        (await ReadAsync(packed[..^14])).Refused("damaged or cut short");
    }

    [Fact]
    public async Task A_small_archive_of_endless_rows_is_refused_at_the_limit() =>
        (await ReadAsync(Pack("zstd", string.Concat(Enumerable.Repeat($"1700000000,{new string('a', 999)}\n", 40_000)).Utf8()))).Refused(
            "250 times");

    [Fact]
    public async Task A_workbook_gives_its_dates_to_the_millisecond()
    {
        const string Main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"";
        const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        static string Cell(string text) => $"<c t=\"inlineStr\"><is><t>{text}</t></is></c>";
        string rows = Sample.Text($"<row>{Cell("time")}{Cell("symbol")}</row>", tick =>
            $"<row><c s=\"1\"><v>{tick.Time.ToOADate():R}</v></c>{Cell(tick.Key)}</row>");
        byte[] workbook = Zip(
            CompressionLevel.Fastest,
            (
                "xl/workbook.xml",
                $"<workbook {Main} xmlns:r=\"{Relations}\"><sheets><sheet name=\"a\" sheetId=\"1\" r:id=\"r1\"/></sheets></workbook>".Utf8()
            ),
            (
                "xl/_rels/workbook.xml.rels",
                (
                    "<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">"
                    + $"<Relationship Id=\"r1\" Type=\"{Relations}/worksheet\" Target=\"worksheets/sheet1.xml\"/>"
                    + $"<Relationship Id=\"r2\" Type=\"{Relations}/styles\" Target=\"styles.xml\"/></Relationships>").Utf8()),
            ("xl/styles.xml", $"<styleSheet {Main}><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"22\"/></cellXfs></styleSheet>".Utf8()),
            ("xl/worksheets/sheet1.xml", $"<worksheet {Main}><sheetData>{rows}</sheetData></worksheet>".Utf8()));
        Assert.Equal(Sample.Expected(keyed: true), (await ReadAsync(workbook, "--key", "symbol")).QuietEvents());
    }

    [Theory]
    [InlineData("windows-1251", "Москва Новосибирск Екатеринбург")]
    [InlineData("shift_jis", "東京 大阪 さいたま")]
    public async Task The_warning_names_the_likely_code_page(string page, string keys)
    {
        string text = Sample.Text("time,city", tick => $"{tick.Iso},{keys.Split(' ')[tick.Index % 3]}");
        byte[] bytes = CodePagesEncodingProvider.Instance.GetEncoding(page).GetBytes(text);
        Assert.Contains($"--encoding {page}", (await ReadAsync(bytes, "--key", "city")).Succeeded().Error);
    }

    [Fact]
    public async Task Files_folders_and_patterns_are_one_stream_whatever_their_shapes()
    {
        using Scratch scratch = new();
        string csv = scratch.Write("a.csv", Sample.Where(tick => tick.Index % 2 == 0).Clean());
        string json = scratch.Write(
            "b.jsonl",
            Sample.Where(tick => tick.Index % 2 == 1).Text(null, tick => $"{{\"ts\":{tick.Ms},\"symbol\":\"{tick.Key}\"}}"));
        scratch.Write("c.csv", "");
        scratch.Write("README.md", "No events here.");
        scratch.Write("_SUCCESS", "done");
        string folder = Path.GetDirectoryName(csv);

        foreach (string[] paths in new string[][] { [json, csv, csv], [folder], [Path.Combine(folder, "*.*")] })
        {
            Assert.Equal(Sample.Expected(keyed: true), (await Tool.RunAsync(["inspect", .. paths, "--list", "--key", "symbol"])).Events());
        }

        (await Tool.RunAsync("inspect", Path.Combine(folder, "*.log"))).Refused("no file matches");
    }

    [Theory]
    [InlineData("Jan  1 00:00:05 a x\nJan  1 00:00:09 a x\n", "Dec 31 23:59:50 a x\nDec 31 23:59:58 a x\n", "2002-01-01T00:00:09")]
    [InlineData("02/12/2024 10:00:00\n", "01/31/2024 10:00:00\n", "2024-02-12T10:00:00")]
    public async Task What_one_file_leaves_open_is_settled_by_the_others(string later, string earlier, string last)
    {
        using Scratch scratch = new();
        ToolResult result = await Tool.RunAsync("inspect", scratch.Write("log", later), scratch.Write("log.1", earlier), "--list");
        Assert.StartsWith(last, result.Events()[^1]);
    }

    [Fact]
    public async Task A_date_that_reads_the_same_either_way_settles_nothing_for_other_files()
    {
        using Scratch scratch = new();
        (await Tool.RunAsync("inspect", scratch.Write("a", "03/03/2025 10:00:00\n"), scratch.Write("b", "03/04/2025 10:00:00\n"))).Refused(
            "--time-format mdy");
    }

    private static byte[] Pack(string packing, byte[] content)
    {
        if (packing == "xz")
        {
            return Convert.FromBase64String(Xz);
        }

        using MemoryStream packed = new();
        using (Stream writer =
                packing == "zstd"
                    ? new ZstdSharp.CompressionStream(packed)
                    : BZip2Stream.Create(packed, SharpCompress.Compressors.CompressionMode.Compress, false))
        {
            writer.Write(content);
        }

        return packed.ToArray();
    }
}
