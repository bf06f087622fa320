using System.Diagnostics;
using System.Text;
using System.Text.Json;
using StreamMtd.Cli;

namespace StreamMtd.Tests.Support;

/// <summary>Runs a command of the tool, in this process or in one of its own.</summary>
internal static class Tool
{
    /// <summary>The built tool, to pass to <c>dotnet</c> when a test needs a process of its own.</summary>
    public static string Assembly { get; } = Path.Combine(AppContext.BaseDirectory, "streammtd.dll");

    public static Task<ToolResult> RunAsync(params string[] arguments) => RunAsync(arguments, input: null);

    public static async Task<ToolResult> RunAsync(
        string[] arguments,
        byte[] input = null,
        Dictionary<string, string> variables = null,
        CancellationToken stopping = default)
    {
        using var output = new MemoryStream();
        using var error = new StringWriter();
        var terminal = new Terminal(
            new MemoryStream(input ?? []),
            output,
            TextWriter.Synchronized(error),
            variables ?? [],
            IsInteractive: false);
        int code = await Task.Run(() => Application.RunAsync(arguments, terminal, stopping), CancellationToken.None);
        return new ToolResult(code, Encoding.UTF8.GetString(output.ToArray()), error.ToString());
    }

    public static Task<ToolResult> RunInHeapAsync(int megabytes, params string[] arguments) =>
        RunProcessAsync(arguments, new() { ["DOTNET_GCHeapHardLimit"] = $"{megabytes << 20:x}" });

    public static async Task<ToolResult> RunProcessAsync(string[] arguments, Dictionary<string, string> variables)
    {
        var start = new ProcessStartInfo("dotnet", [Assembly, .. arguments])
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
}

internal sealed record ToolResult(int ExitCode, string Output, string Error)
{
    public string[] Lines => Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public JsonElement[] Records(string type) =>
        [.. Lines.Select(line => JsonElement.Parse(line)).Where(record => record.GetProperty("type").GetString() == type)];

    public ToolResult Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}: {Error}");
        return this;
    }

    /// <summary>Asserts exit code 2, no stack trace, and a message with each of these parts.</summary>
    public void Refused(params string[] parts)
    {
        Assert.True(ExitCode == 2, $"Exit code {ExitCode}: {Error}");
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        Assert.All(parts, part => Assert.Contains(part, Error, StringComparison.Ordinal));
    }
}
