using Serilog;
using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Model;

namespace StreamMtd.Cli.Input;

/// <summary>The events of a command's FILE argument.</summary>
internal sealed class EventInput : IDisposable
{
    private EventInput(InputFile source, EventFile file)
    {
        Source = source;
        File = file;
    }

    public InputFile Source { get; }

    public EventFile File { get; }

    public long Count => File.Survey.Events;

    public IReadOnlyCollection<string> Keys => File.Keys;

    public long BadRows => File.Survey.BadRows;

    /// <summary>Stamps that were far from those on the rows around them.</summary>
    public long SetAside => File.Survey.SetAside;

    /// <summary>Rows that <c>--where</c> left out.</summary>
    public long Filtered => File.Survey.Filtered;

    /// <summary>Checks the whole file, under a progress bar of its own, and logs how it is read and what is wrong with it.</summary>
    public static EventInput Open(Invocation invocation, string path)
    {
        EventInput input = OpenQuietly(invocation, path);
        input.Report(invocation.Log);
        return input;
    }

    public static EventInput OpenQuietly(Invocation invocation, string path)
    {
        InputOptions options = InputSettings.ReadForFile(invocation.Settings);
        InputFile source = InputFile.Open(path, invocation.Terminal.Input, options.Encoding, invocation.Stopping);
        try
        {
            return new(
                source,
                invocation.Terminal.WithProgress("Checking the file", progress => new EventFile(
                    source,
                    options,
                    progress,
                    invocation.Stopping)));
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    /// <inheritdoc cref="EventFile.Read"/>
    public IEnumerable<StreamEvent> Read(Action<double>? progress = null) => File.Read(progress);

    /// <inheritdoc cref="EventFile.ParseTime"/>
    public EventTime ParseTime(string text, string option) => File.ParseTime(text, option);

    public void Dispose() => Source.Dispose();

    private void Report(ILogger log)
    {
        log.Information(
            "Read {File} as {Layout}; {Events} events, {Order}{Filtered}.",
            Source.Name,
            File.Layout.Describe(),
            Count,
            File.Order,
            Filtered > 0 ? $"; --where left out {Filtered}" : "");
        if (BadRows > 0)
        {
            log.Warning(
                "Skipped {BadRows} bad {Rows}. At {Examples}.",
                BadRows,
                BadRows == 1 ? "row" : "rows",
                string.Join("; ", File.Survey.BadExamples));
        }

        if (SetAside > 0)
        {
            log.Warning(
                "Set aside {SetAside} {Stamps} out of place. At {Examples}.",
                SetAside,
                SetAside == 1 ? "stamp" : "stamps",
                string.Join("; ", File.Survey.WildExamples));
        }

        foreach (string doubt in File.Doubts())
        {
            log.Warning("{Doubt}", doubt);
        }
    }
}
