using Serilog;
using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;

namespace StreamMtd.Cli.Input;

/// <summary>The events of a command's FILE argument.</summary>
internal sealed class EventInput : IDisposable
{
    private EventInput(EventFile file) => File = file;

    public EventFile File { get; }

    public long Count => File.Count;

    public IReadOnlyCollection<string> Keys => File.Keys;

    public long BadRows => File.BadRows;

    /// <inheritdoc cref="EventFile.BadMarks"/>
    public long? BadMarks => File.BadMarks;

    /// <summary>Stamps that were far from those on the rows around them.</summary>
    public long SetAside => File.SetAside;

    /// <summary>Rows that <c>--where</c> left out.</summary>
    public long Filtered => File.Filtered;

    /// <summary>Checks the whole file, under a progress bar of its own, and logs how it is read and what is wrong with it.</summary>
    /// <remarks>The zone is checked only on request, since it also sets the calendar of alerts.</remarks>
    public static EventInput Open(Invocation invocation, string path, bool checkZone = false)
    {
        EventInput input = OpenQuietly(invocation, path);
        input.Report(invocation.Log, checkZone);
        return input;
    }

    public static EventInput OpenQuietly(Invocation invocation, string path)
    {
        InputOptions options = InputSettings.ReadForFile(invocation.Settings);
        Terminal terminal = invocation.Terminal;
        EventFile file = EventFile.Open(
            path,
            terminal.Input,
            options,
            check => terminal.WithProgress("Checking the file", check),
            invocation.Stopping);
        return new(file);
    }

    /// <inheritdoc cref="EventFile.Read"/>
    public IEnumerable<StreamEvent> Read(Action<double>? progress = null) => File.Read(progress);

    /// <inheritdoc cref="EventFile.ParseTime"/>
    public EventTime ParseTime(string text, string option) => File.ParseTime(text, option);

    /// <inheritdoc cref="EventFile.FindPooledColumn"/>
    public string? FindPooledColumn(IReadOnlyCollection<string> names) => File.FindPooledColumn(names);

    public void Dispose() => File.Dispose();

    private void Report(ILogger log, bool checkZone)
    {
        log.Information(
            "Read {File} as {Layout}; {Events} events, {Order}{Filtered}.",
            File.Name,
            File.DescribeLayout(),
            Count,
            File.DescribeOrder(),
            Filtered > 0 ? $"; --where left out {Filtered}" : "");
        if (BadRows > 0)
        {
            log.Warning(
                "Skipped {BadRows} bad {Rows}. At {Examples}.",
                BadRows,
                BadRows == 1 ? "row" : "rows",
                string.Join("; ", File.BadExamples));
        }

        if (SetAside > 0)
        {
            log.Warning(
                "Set aside {SetAside} {Stamps} out of place. At {Examples}.",
                SetAside,
                SetAside == 1 ? "stamp" : "stamps",
                string.Join("; ", File.SetAsideExamples));
        }

        foreach (string warning in File.Warnings(checkZone))
        {
            log.Warning("{Doubt}", warning);
        }
    }
}
