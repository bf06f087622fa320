using System.CommandLine;
using System.CommandLine.Parsing;
using System.Runtime.InteropServices;
using Serilog.Core;
using StreamMtd.Cli.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli;

/// <summary>Turns a command line into a run of one command, and its outcome into an exit code.</summary>
internal static class Application
{
    private const int Done = 0;
    private const int Failed = 1;
    private const int BadUsage = 2;

    public static IReadOnlyList<CliCommand> Commands { get; } =
    [.. Subclasses.Create<CliCommand>().OrderBy(command => command.Name, StringComparer.Ordinal)];

    public static IEnumerable<Setting> SettingsOf(CliCommand command) => command.Settings.Concat(CommonSettings.All).Distinct();

    public static Task<int> RunAsync(string[] arguments, Terminal terminal, CancellationToken stopping) =>
        RunAsync(arguments, terminal, signal: null, stopping);

    /// <summary>As the process runs it: <paramref name="signal"/> says why <paramref name="stopping"/> is about to be set.</summary>
    public static async Task<int> RunAsync(string[] arguments, Terminal terminal, Task<PosixSignal>? signal, CancellationToken stopping)
    {
        RootCommand root = new("Live event rates, next-event forecasts and alerts, from an MTD point process.");
        foreach (CliCommand command in Commands)
        {
            root.Subcommands.Add(Describe(command, terminal, signal));
        }

        // A JSON field may be called @timestamp, so @ must not mean a response file.
        ParseResult parsed = root.Parse(
            arguments.Length == 0 ? ["--help"] : arguments,
            new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (UsageError(parsed) is { } error)
        {
            string verb = parsed.CommandResult.Command == root ? "" : $" {parsed.CommandResult.Command.Name}";
            await terminal.Error.WriteLineAsync($"error: {TextLog.Printable(error)} See: streammtd{verb} --help");
            return BadUsage;
        }

        await using StreamWriter help = terminal.OpenText();
        return await parsed.InvokeAsync(
            new InvocationConfiguration
            {
                Output = help,
                Error = terminal.Error,
                ProcessTerminationTimeout = null,
                EnableDefaultExceptionHandler = false,
            },
            stopping);
    }

    private static string? UsageError(ParseResult parsed)
    {
        // The parser would take a misspelt option for a file name, and then complain of the real file name.
        IEnumerable<string> loose = parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens.Select(token => token.Value))
            .Concat(parsed.UnmatchedTokens);
        if (loose.FirstOrDefault(token => token.StartsWith("--", StringComparison.Ordinal)) is { } unknown)
        {
            string name = unknown.Split('=')[0];
            IEnumerable<string> known = parsed.CommandResult.Command.Options.Select(option => option.Name);
            return $"There is no option {name}.{Spelling.Suggest(name, known)}";
        }

        if (parsed is { UnmatchedTokens.Count: > 0, CommandResult.Command: { Arguments: [{ Arity.MinimumNumberOfValues: 0 } one] } verb })
        {
            return $"{verb.Name} takes one {one.Name.ToLowerInvariant()}. {one.Description}.";
        }

        return parsed.Errors.Count > 0 ? parsed.Errors[^1].Message : null;
    }

    private static Command Describe(CliCommand command, Terminal terminal, Task<PosixSignal>? signal)
    {
        Command described = new(command.Name, command.Summary);
        Argument[] arguments = [.. command.Arguments.Select(CreateArgument)];
        Dictionary<Setting, Option> options = SettingsOf(command).ToDictionary(setting => setting, setting => setting.CreateOption());
        Array.ForEach(arguments, described.Arguments.Add);
        Array.ForEach([.. options.Values], described.Options.Add);
        described.SetAction((parsed, stopping) =>
        {
            string[] TextsOf(Symbol symbol) => [.. parsed.GetResult(symbol)?.Tokens.Select(token => token.Value) ?? []];
            Dictionary<Setting, string[]> given = options
                .Where(pair => parsed.GetResult(pair.Value) is { Implicit: false })
                .ToDictionary(pair => pair.Key, pair => TextsOf(pair.Value).DefaultIfEmpty("true").ToArray());
            return ExecuteAsync(command, [.. arguments.SelectMany(TextsOf)], given, terminal, signal, stopping);
        });
        return described;
    }

    private static Argument CreateArgument(CliArgument argument)
    {
        Argument created =
            argument.Arity.MaximumNumberOfValues > 1 ? new Argument<string[]>(argument.Name) : new Argument<string>(argument.Name);
        created.Description = argument.Help;
        created.Arity = argument.Arity;
        return created;
    }

    // Whoever pressed Ctrl-C knows why it stops.
    private static async Task LogSignalAsync(Task<PosixSignal>? signal, Logger log)
    {
        if (signal is not null && await signal is not PosixSignal.SIGINT and var cause)
        {
            log.Information("Stopping on {Signal}.", cause.ToString());
        }
    }

    private static async Task<int> ExecuteAsync(
        CliCommand command,
        string[] arguments,
        Dictionary<Setting, string[]> given,
        Terminal terminal,
        Task<PosixSignal>? signal,
        CancellationToken stopping)
    {
        bool verbose = false;
        Settings? settings = null;
        try
        {
            settings = new(given, terminal.Variables, [.. Commands.SelectMany(SettingsOf).Distinct()]);
            verbose = settings.Get(CommonSettings.Verbose, false);
            await using Logger log = TextLog.Create(terminal.Error, settings);
            _ = LogSignalAsync(signal, log);
            await command.RunAsync(new Invocation(arguments, settings, terminal, log, stopping));
            return Done;
        }
        catch (OperationCanceledException) when (stopping.IsCancellationRequested)
        {
            await terminal.Error.WriteLineAsync("error: Stopped before the work was done.");
            return Failed;
        }
        catch (Exception thrown)
        {
            Exception failure = thrown is AggregateException many ? many.Flatten().InnerExceptions[0] : thrown;
            string trace = verbose ? $"\n{failure}" : "";
            string message = MemoryFailure.Is(failure) ? MemoryFailure.Message : FlagNames.Describe(failure, settings);
            await terminal.Error.WriteLineAsync($"error: {TextLog.Printable(message)}{trace}");
            return failure is BadInputException ? BadUsage : Failed;
        }
    }
}
