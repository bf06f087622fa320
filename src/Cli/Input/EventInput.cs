using Serilog;
using StreamMtd.Cli.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;

namespace StreamMtd.Cli.Input;

/// <summary>Opens a command's FILE arguments.</summary>
internal static class EventInput
{
    private const int FilesLoggedMax = 5;

    /// <summary>
    /// Checks the whole of each file, under a progress bar of its own, and logs how it is read and what is wrong with it.
    /// </summary>
    /// <remarks>The zone is checked only on request, since it also sets the calendar of alerts.</remarks>
    public static EventFiles Open(Invocation invocation, IReadOnlyList<string> paths, bool checkZone = false)
    {
        EventFiles input = OpenQuietly(invocation, paths);
        Report(input, invocation.Log, checkZone);
        return input;
    }

    public static EventFiles OpenQuietly(Invocation invocation, IReadOnlyList<string> paths)
    {
        InputOptions options = InputSettings.ReadForFile(invocation.Settings);
        EventFiles input = EventFiles.Open(
            paths,
            invocation.Terminal.Input,
            options,
            check => invocation.Terminal.WithProgress("Checking the file", check),
            invocation.Stopping);
        try
        {
            if (options.Counter is not null)
            {
                EventFile.JoinCounters(input.Files);
            }

            return input;
        }
        catch
        {
            input.Dispose();
            throw;
        }
    }

    private static void Report(EventFiles input, ILogger log, bool checkZone)
    {
        foreach (EventFile file in input.Files.Take(FilesLoggedMax))
        {
            log.Information(
                "Read {File} as {Layout}; {Events} events, {Order}{Filtered}.",
                file.Name,
                file.DescribeLayout(),
                file.Count,
                file.DescribeOrder(),
                file.Filtered > 0 ? $"; --where left out {file.Filtered}" : "");
        }

        if (input.Files.Count > 1)
        {
            log.Information("The {Files} files are one stream of {Events} events.", input.Files.Count, input.Count);
        }

        if (input.BadRows is > 0 and long bad)
        {
            log.Warning("Skipped {BadRows} bad {Rows}. At {Examples}.", bad, bad == 1 ? "row" : "rows", List(input.BadExamples));
        }

        if (input.SetAside is > 0 and long setAside)
        {
            string stamps = setAside == 1 ? "stamp" : "stamps";
            log.Warning("Set aside {SetAside} {Stamps} out of place. At {Examples}.", setAside, stamps, List(input.SetAsideExamples));
        }

        foreach (string warning in input.Warnings(checkZone))
        {
            log.Warning("{Doubt}", warning);
        }
    }

    private static string List(IEnumerable<string> examples) => string.Join("; ", examples.Take(FilesLoggedMax));
}
