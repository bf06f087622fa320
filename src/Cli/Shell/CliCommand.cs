using System.CommandLine;
using Serilog;
using Serilog.Extensions.Logging;
using StreamMtd.Cli.Configuration;

namespace StreamMtd.Cli;

/// <summary>One verb of the tool. Every subclass is found and offered.</summary>
internal abstract class CliCommand(string name, string summary, params CliArgument[] arguments)
{
    public string Name => name;

    public string Summary => summary;

    public IReadOnlyList<CliArgument> Arguments => arguments;

    public abstract IEnumerable<Setting> Settings { get; }

    /// <summary>Returns when done. Throws <see cref="Model.BadInputException"/> for exit code 2, and anything else for 1.</summary>
    public abstract Task RunAsync(Invocation invocation);
}

internal sealed record CliArgument(string Name, string Help, ArgumentArity Arity)
{
    public static CliArgument Files { get; } =
        new(
            "FILE",
            "Files, folders or patterns: delimited text, JSON, logs, FIX, Parquet or .xlsx, packed or not; - for standard input.",
            ArgumentArity.OneOrMore);
}

/// <summary>One run of a command. <paramref name="Stopping"/> is set by Ctrl-C, SIGTERM and SIGHUP.</summary>
internal sealed record Invocation(
    IReadOnlyList<string> Arguments,
    Settings Settings,
    Terminal Terminal,
    ILogger Log,
    CancellationToken Stopping)
{
    /// <summary>The same log, as the libraries take it.</summary>
    public Microsoft.Extensions.Logging.ILogger LibraryLog => new SerilogLoggerProvider(Log).CreateLogger("StreamMtd");
}
