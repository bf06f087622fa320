using System.Text;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files;

/// <summary>What a person should know before trusting how a file was read, other than its bad rows.</summary>
internal static class FileWarnings
{
    /// <summary><paramref name="checkZone"/> asks for a warning of a time zone that plays no part in reading the times.</summary>
    public static IEnumerable<string> Of(EventFile file, ParsedOptions options, bool checkZone)
    {
        Totals? totals = TotalsFinder.Find(file.Layout);
        return
        [
            .. new[] { file.Source.Doubt, file.Layout.Sample.Format.Doubt }.OfType<string>(),
            .. OfColumns(file.Source, file.Layout, file.Survey, totals),
            .. file.Layout.Doubts,
            .. OfTimes(file.Layout, file.Survey, options, checkZone, totals),
        ];
    }

    private static IEnumerable<string> OfColumns(InputFile source, FileLayout layout, Survey survey, Totals? totals)
    {
        if (totals is not null)
        {
            yield return Describe(totals, layout);
        }

        if (CopyFinder.Count(layout, survey.IsShuffled) is >= 10 and int copies && 20 * copies >= layout.Sample.Data.Count)
        {
            yield return $"{copies} of the first {layout.Sample.Data.Count} rows are exact copies of earlier ones, and each is read as an "
                + "event. If they were sent again, remove them first, as awk '!seen[$0]++' does.";
        }

        if (survey.BadMarks > 0)
        {
            yield return $"Kept {survey.BadMarks} {(survey.BadMarks == 1 ? "event" : "events")} without a mark. "
                + $"At {string.Join("; ", survey.BadMarkExamples)}.";
        }

        if (survey.Types.HasOverflowed)
        {
            yield return $"There are more than {TypeIds.Capacity} types, and the rest are read as '{TypeTable.Other}'. "
                + "Is InputOptions.Type the right column?";
        }

        IEnumerable<string> names = survey.Keys.Keys.Concat(survey.Types.Names);
        if (source.CodePageAssumed && (layout.Filters.Length > 0 || names.Any(name => !Ascii.IsValid(name))))
        {
            yield return CodePageGuess.Describe(
                names.Concat(layout.Filters.SelectMany(filter => layout.Sample.DistinctValues(filter.Column))));
        }
    }

    private static string Describe(Totals totals, FileLayout layout)
    {
        string labels = string.Join(" or ", totals.Columns.Take(5).Select(layout.Sample.Label));
        string option = $"{totals.Option.Property} {layout.Sample.NameOrNumber(totals.Columns[0])}";
        return (layout.Counts, totals.Option == CountColumn.Counter) switch
        {
            (null, _) => "The rows look like totals, since they are evenly spaced, but each is read as one event. "
                + $"If {labels} counts events, give {(totals.Columns.Length > 1 ? "one of them, as in " : "")}{option}.",
            (_, true) => $"{labels} only rises, as a running total does, but is read as each row's own count. If it is one, give {option}.",
            _ => $"{labels} often falls, and each fall is read as a counter that starts over. "
                + $"If it holds several counters, give InputOptions.Key. If it is each row's own count, give {option}.",
        };
    }

    private static IEnumerable<string> OfTimes(FileLayout layout, Survey survey, ParsedOptions options, bool checkZone, Totals? totals)
    {
        TimeColumn time = layout.Time;

        // The totals of several keys share whole minutes by design.
        bool areTotals = totals is not null || layout.Counts is not null;
        if (Spreadsheets.LookRounded(time) && !(areTotals && time.Style.Kind == TimeKind.Calendar))
        {
            yield return $"The times look rounded, as a spreadsheet leaves them ({Excerpt.Of(time.Texts[0])}), "
                + "so events that were apart share a stamp. Use the original file if you can.";
        }

        if (options.Style.Unit is null && Spreadsheets.ArePossiblySerialDates(time))
        {
            yield return "The times are read as seconds. If they are a spreadsheet's serial dates, give InputOptions.TimeUnit = excel.";
        }

        if (layout.Style.Kind == TimeKind.Number && survey.IsShuffled)
        {
            yield return "The numbers are in no order, and were sorted as times. If they are waits between events, add them up first.";
        }

        bool isLocal = time is { HasDate: true, HasOffsets: false };
        if (checkZone && options.Style.Zone is not null && (!isLocal || layout.Style.Zone is null))
        {
            yield return $"InputOptions.TimeZone does not change how these times are read{(isLocal ? ", without InputOptions.Year" : "")}.";
        }

        if (isLocal && layout.Style.Zone is null && survey.RepeatedHour is { } repeated)
        {
            yield return $"The rows go back within one hour at {repeated}, as a clock does in autumn, "
                + "and the two hours were sorted into one. Give InputOptions.TimeZone.";
        }

        int next = time.Columns[^1] + 1;
        if (
            ColumnNames.IsFractionOfSecond(layout.Sample.NameOf(next)) && time.Times.All(stamp => stamp % TimeUnit.Second.Nanoseconds == 0))
        {
            yield return $"The times are whole seconds. If {layout.Sample.Label(next)} holds their fractions, join the two columns first.";
        }
    }
}
