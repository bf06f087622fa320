using System.Collections;
using Spectre.Console;

namespace StreamMtd.Cli;

/// <summary>A command's surroundings, passed in so that tests can run commands side by side in one process.</summary>
/// <param name="Input">Standard input.</param>
/// <param name="Output">Standard output, for data.</param>
/// <param name="Error">Standard error, for logs and progress.</param>
/// <param name="Variables">The environment.</param>
/// <param name="IsInteractive">Whether a person is watching <paramref name="Error"/>.</param>
internal sealed record Terminal(
    Stream Input,
    Stream Output,
    TextWriter Error,
    IReadOnlyDictionary<string, string> Variables,
    bool IsInteractive)
{
    public static Terminal OfProcess() =>
        new(
            Console.OpenStandardInput(),
            Console.OpenStandardOutput(),
            Console.Error,
            Environment
                .GetEnvironmentVariables()
                .Cast<DictionaryEntry>()
                .ToDictionary(entry => (string)entry.Key, entry => (string?)entry.Value ?? ""),
            !Console.IsErrorRedirected);

    /// <summary>Text for standard output. Disposing it flushes, and leaves the stream open.</summary>
    public StreamWriter OpenText() => new(Output, leaveOpen: true) { NewLine = "\n" };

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
