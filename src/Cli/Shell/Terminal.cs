using System.Collections;
using Microsoft.Win32.SafeHandles;
using Spectre.Console;

namespace StreamMtd.Cli;

/// <summary>
/// A command's standard streams and environment, passed in so that tests can run commands side by side in one process.
/// It is interactive when a person is watching <paramref name="Error"/>, which takes logs and progress.
/// </summary>
internal sealed record Terminal(
    Stream Input,
    Stream Output,
    TextWriter Error,
    IReadOnlyDictionary<string, string> Variables,
    bool IsInteractive)
{
    public bool IsOutputOnScreen { get; init; }

    private bool IsOfProcess { get; init; }

    public static Terminal OfProcess() =>
        new(
            Console.OpenStandardInput(),
            Console.OpenStandardOutput(),
            Console.Error,
            Environment
                .GetEnvironmentVariables()
                .Cast<DictionaryEntry>()
                .ToDictionary(entry => (string)entry.Key, entry => (string?)entry.Value ?? ""),
            !Console.IsErrorRedirected)
        {
            IsOutputOnScreen = !Console.IsOutputRedirected,
            IsOfProcess = true,
        };

    /// <summary>
    /// Standard output if it is a pipe, as a stream that fails when its reader has gone. The console's own goes on writing to nothing.
    /// </summary>
    public Stream? OpenPipe()
    {
        FileStream? direct =
            IsOfProcess && !OperatingSystem.IsWindows()
                ? new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0)
                : null;
        return direct is { CanSeek: false } ? direct : null;
    }

    /// <summary>Text for a file, or else for standard output, which disposing it flushes and leaves open.</summary>
    public StreamWriter OpenText(string? path = null) =>
        new(path is null ? Output : OutputFile.Create(path), leaveOpen: path is null) { NewLine = "\n" };

    /// <summary>Spectre's console over <see cref="Error"/>.</summary>
    public IAnsiConsole OpenDisplay() =>
        AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(Error),
                Interactive = IsInteractive ? InteractionSupport.Yes : InteractionSupport.No,
            });

    /// <summary>Runs work that reports the share done, from 0 to 1. A bar is drawn only for a person.</summary>
    public T WithProgress<T>(string title, Func<Action<double>, T> work) =>
        IsInteractive
            ? OpenDisplay()
                .Progress()
                .AutoClear(true)
                .Start(display =>
                {
                    ProgressTask bar = display.AddTask(Markup.Escape(title), maxValue: 1);
                    return work(share => bar.Value = share);
                })
            : work(_ => { });
}
