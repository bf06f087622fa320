using System.Diagnostics;
using System.IO.Compression;

namespace StreamMtd.Tests.Ingest.Files;

/// <summary>What only a process of its own can show: a cap on memory, another culture and zone, and the runtime's switches.</summary>
public sealed class ProcessTests : IDisposable
{
    private const string HeapOf64Megabytes = "4000000";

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
        ToolResult abroad = await RunAsync(arguments, new() { ["LC_ALL"] = culture, ["TZ"] = zone });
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

    private static Task<ToolResult> RunAsync(params string[] arguments) =>
        RunAsync(arguments, new() { ["DOTNET_GCHeapHardLimit"] = HeapOf64Megabytes });

    private static async Task<ToolResult> RunAsync(string[] arguments, Dictionary<string, string> variables)
    {
        var start = new ProcessStartInfo("dotnet", [Tool.Assembly, .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        using Process process = Process.Start(start);
        try
        {
            Task<string> output = process.StandardOutput.ReadToEndAsync(),
                error = process.StandardError.ReadToEndAsync();
            await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(2));
            return new(process.ExitCode, await output, await error);
        }
        finally
        {
            process.Kill();
        }
    }

    private string Write(string name, Action<Stream> write)
    {
        using FileStream file = File.Create(_scratch.PathOf(name));
        write(file);
        return file.Name;
    }
}
