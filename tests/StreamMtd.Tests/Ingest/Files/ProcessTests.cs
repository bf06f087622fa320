using System.IO.Compression;

namespace StreamMtd.Tests.Ingest.Files;

/// <summary>What only a process of its own can show: a cap on memory, another culture and zone, and the runtime's switches.</summary>
public sealed class ProcessTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("time\n1\n", '7', "line 3 is longer than the limit")]
    [InlineData("{\"time\":1}\n{\"time\":2,\"x\":\"", 'a', "line 2 is longer than the limit")]
    [InlineData("[{\"time\":\"", 'a', "longer than the limit")]
    [InlineData("", '[', "nested more than 64 deep")]
    public async Task A_line_of_100_MB_is_refused_under_a_memory_cap(string start, char filler, string cause)
    {
        string path = Write("long", file => Fill(file, start, filler, megabytes: 100));
        (await RunAsync("inspect", path)).Refused(cause);
    }

    [Theory]
    [InlineData("gz")]
    [InlineData("zip")]
    public async Task A_compression_bomb_is_refused_under_a_memory_cap(string packing)
    {
        string path = Write("bomb", file =>
        {
            using ZipArchive zip = packing == "zip" ? new(file, ZipArchiveMode.Create) : null;
            using Stream content = zip?.CreateEntry("a.csv").Open() ?? new GZipStream(file, CompressionLevel.Optimal);
            Fill(content, "time\n1\n", '\n', megabytes: 100);
        });
        (await RunAsync("inspect", path)).Refused("compression bomb");
    }

    [Fact]
    public async Task Hundreds_of_files_over_the_same_span_are_read_under_a_memory_cap()
    {
        byte[] packed = Ticks.Gzip("time\n1700000000\n1700000100\n1700000900\n".Utf8());
        string[] paths = [.. Enumerable.Range(0, 400).Select(file => _scratch.Write($"{file}.csv.gz", packed))];

        Assert.Equal(1200, (await RunAsync(["inspect", "--list", .. paths])).Succeeded().Lines.Length);
    }

    [Fact]
    public async Task A_gzip_file_that_was_cut_short_is_refused() =>
        (await RunAsync("inspect", _scratch.Write("cut.gz", Ticks.Gzip(Ticks.Make(3000).Clean().Utf8())[..^500]))).Refused("cut short");

    [Theory]
    [InlineData("tr_TR.UTF-8", "Asia/Kathmandu")]
    [InlineData("ar_SA.UTF-8", "America/Los_Angeles")]
    public async Task The_culture_and_zone_of_the_machine_change_nothing(string culture, string zone)
    {
        string path = _scratch.Write(
            "a.csv",
            Ticks.Sample.Text("TIME;SIZE", t => $"{t["dd-MMM-yyyy hh:mm:ss.fff tt"].ToUpperInvariant()};{t.Index},5"));
        string[] arguments = ["inspect", path, "--where", "size>=10.5"];
        ToolResult abroad = await Tool.RunProcessAsync(arguments, new() { ["LC_ALL"] = culture, ["TZ"] = zone });
        Assert.Contains($"first         {Ticks.Sample[10].Iso[..^1]}000000Z", abroad.Succeeded().Lines);
        Assert.Equal((await Tool.RunAsync(arguments)).Output, abroad.Output);
    }

    private static void Fill(Stream stream, string start, char filler, int megabytes)
    {
        stream.Write(start.Utf8());
        byte[] block = new string(filler, 1 << 20).Utf8();
        for (int i = 0; i < megabytes; i++)
        {
            stream.Write(block);
        }
    }

    private static Task<ToolResult> RunAsync(params string[] arguments) => Tool.RunInHeapAsync(megabytes: 64, arguments);

    private string Write(string name, Action<Stream> write)
    {
        using FileStream file = File.Create(_scratch.PathOf(name));
        write(file);
        return file.Name;
    }
}
