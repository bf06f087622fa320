using System.Diagnostics;
using StreamMtd.Model;

namespace StreamMtd.Bench;

/// <summary>What every study needs: the data and peers, a scratch folder, other programs, and tables.</summary>
internal sealed class BenchContext(bool quick) : IDisposable
{
    private readonly DirectoryInfo _scratch = Directory.CreateTempSubdirectory("streammtd-bench-");

    public static IReadOnlyList<string> TickStreams { get; } =
    ["audusd-week.csv", "trades-week.csv", "taq-trades.csv", "lobster-aapl.csv", "dukascopy-usatech.csv"];

    /// <summary>The tool as built beside the benchmarks, to pass to <c>dotnet</c>.</summary>
    public static string Tool { get; } = Path.Combine(AppContext.BaseDirectory, "streammtd.dll");

    /// <summary>Whether to run a small form, which shows that the study works but gives rough figures.</summary>
    public bool Quick => quick;

    /// <summary>A file of the data, reference or peers folders, such as <c>data/audusd-hour.txt</c>.</summary>
    public static string Shared(string relativePath)
    {
        string path = Path.GetFullPath(Path.Combine(Environment.GetEnvironmentVariable("BENCH_SHARED") ?? "../shared", relativePath));
        return File.Exists(path)
            ? path
            : throw new BadInputException($"{path} is missing; set BENCH_SHARED to the folder that holds data and peers.");
    }

    public static void Table(string[] header, IEnumerable<string[]> rows)
    {
        foreach (string[] row in rows.Prepend([.. header.Select(_ => "---")]).Prepend(header))
        {
            Console.WriteLine($"| {string.Join(" | ", row)} |");
        }

        Console.WriteLine();
    }

    /// <summary>Runs a program to its end, and throws if it fails.</summary>
    public static async Task<(string Output, string Error)> ExecuteAsync(
        string program,
        IEnumerable<string> arguments,
        string input = "",
        int exitCodeMax = 0)
    {
        ProcessStartInfo start = new(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using Process process = Start(start);
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        await process.StandardInput.WriteAsync(input);
        process.StandardInput.Close();
        await process.WaitForExitAsync();
        return process.ExitCode <= exitCodeMax
            ? (await output, await error)
            : throw new InvalidOperationException($"{program} ended with code {process.ExitCode}: {await error}");
    }

    public string Scratch(string name) => Path.Combine(_scratch.FullName, name);

    public void Dispose() => _scratch.Delete(recursive: true);

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (System.ComponentModel.Win32Exception)
        {
            throw new BadInputException($"{start.FileName} is not installed.");
        }
    }
}
