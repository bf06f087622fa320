using Serilog;
using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;

namespace StreamMtd.Cli.Input;

/// <summary>The events of a command's FILE arguments.</summary>
internal sealed class EventInput : IDisposable
{
    private const int FilesLoggedMax = 5;

    private EventInput(EventFiles files) => Files = files;

    public EventFiles Files { get; }

    public long Count => Files.Count;

    public IReadOnlyCollection<string> Keys => Files.Keys;

    public long BadRows => Files.Files.Sum(file => file.BadRows);

    /// <inheritdoc cref="EventFile.BadMarks"/>
    public long? BadMarks => First.BadMarks is null ? null : Files.Files.Sum(file => file.BadMarks);

    /// <summary>Stamps that were far from those on the rows around them.</summary>
    public long SetAside => Files.Files.Sum(file => file.SetAside);

    /// <summary>Rows that <c>--where</c> left out.</summary>
    public long Filtered => Files.Files.Sum(file => file.Filtered);

    private EventFile First => Files.Files[0];

    /// <summary>
    /// Checks the whole of each file, under a progress bar of its own, and logs how it is read and what is wrong with it.
    /// </summary>
    /// <remarks>The zone is checked only on request, since it also sets the calendar of alerts.</remarks>
    public static EventInput Open(Invocation invocation, IReadOnlyList<string> paths, bool checkZone = false)
    {
        EventInput input = OpenQuietly(invocation, paths);
        input.Report(invocation.Log, checkZone);
        return input;
    }

    public static EventInput OpenQuietly(Invocation invocation, IReadOnlyList<string> paths)
    {
        InputOptions options = InputSettings.ReadForFile(invocation.Settings);
        Terminal terminal = invocation.Terminal;
        return new(
            EventFiles.Open(
                paths,
                terminal.Input,
                options,
                check => terminal.WithProgress("Checking the file", check),
                invocation.Stopping));
    }

    /// <inheritdoc cref="EventFiles.Read"/>
    public IEnumerable<StreamEvent> Read(Action<double>? progress = null) => Files.Read(progress);

    /// <inheritdoc cref="EventFile.ParseTime"/>
    public EventTime ParseTime(string text, string option) => First.ParseTime(text, option);

    /// <inheritdoc cref="EventFile.FindPooledColumn"/>
    public string? FindPooledColumn(IReadOnlyCollection<string> names) => First.FindPooledColumn(names);

    /// <summary>Notes on each file, with its name if there are several.</summary>
    public IEnumerable<string> OfEach(Func<EventFile, IEnumerable<string>> notes) =>
        Files.Files.SelectMany(file => notes(file).Select(note => Files.Files.Count > 1 ? $"{file.Name}: {note}" : note));

    public IEnumerable<string> Warnings(bool checkZone) => Files.Doubts.Concat(OfEach(file => file.Warnings(checkZone)));

    public void Dispose() => Files.Dispose();

    private void Report(ILogger log, bool checkZone)
    {
        foreach (EventFile file in Files.Files.Take(FilesLoggedMax))
        {
            log.Information(
                "Read {File} as {Layout}; {Events} events, {Order}{Filtered}.",
                file.Name,
                file.DescribeLayout(),
                file.Count,
                file.DescribeOrder(),
                file.Filtered > 0 ? $"; --where left out {file.Filtered}" : "");
        }

        if (Files.Files.Count > 1)
        {
            log.Information("The {Files} files are one stream of {Events} events.", Files.Files.Count, Count);
        }

        if (BadRows > 0)
        {
            log.Warning(
                "Skipped {BadRows} bad {Rows}. At {Examples}.",
                BadRows,
                BadRows == 1 ? "row" : "rows",
                Examples(file => file.BadExamples));
        }

        if (SetAside > 0)
        {
            log.Warning(
                "Set aside {SetAside} {Stamps} out of place. At {Examples}.",
                SetAside,
                SetAside == 1 ? "stamp" : "stamps",
                Examples(file => file.SetAsideExamples));
        }

        foreach (string warning in Warnings(checkZone))
        {
            log.Warning("{Doubt}", warning);
        }

        string Examples(Func<EventFile, IEnumerable<string>> of) => string.Join("; ", OfEach(of).Take(FilesLoggedMax));
    }
}
