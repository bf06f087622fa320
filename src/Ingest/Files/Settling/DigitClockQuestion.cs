using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Settling;

/// <summary>Settles whether 134502 is a number of seconds, or a quarter to two.</summary>
internal static class DigitClockQuestion
{
    private const int SecondsKept = 200;

    // Fewer numbers than this pass for clocks too often to raise a doubt.
    private const int SecondsToDoubt = 5;

    public static FileLayout Settle(string fileName, FileLayout layout, Action onRow)
    {
        if (layout.Time.PossibleClock is not { } clock)
        {
            return layout;
        }

        Dictionary<(int Hour, int Minute, int Second), string> seconds = [];
        using RowScanner rows = new(layout);
        while (seconds.Count < SecondsKept && rows.MoveNext())
        {
            onRow();
            if (rows.Outcome != RowOutcome.Event)
            {
                continue;
            }

            if (!clock.TryRead(TimeParser.Unwrap(rows.TimeText), out CalendarStamp stamp))
            {
                return layout;
            }

            seconds.TryAdd((stamp.Hour, stamp.Minute, stamp.Second), TimeParser.Unwrap(rows.TimeText).ToString());
        }

        if (clock.IsEvidentIn(seconds.Values))
        {
            TimeColumn time = layout.Time.AsClock();
            return layout with { Time = time, Style = time.Style };
        }

        bool givesSameWaits = clock.Width == 6 && seconds.Keys.DistinctBy(second => (second.Hour, second.Minute)).Count() == 1;
        return givesSameWaits || seconds.Count < SecondsToDoubt
            ? layout
            : throw new BadInputException(
                $"{fileName}: {Excerpt.Of(layout.Time.Texts[0])} could be a number, or a clock written as digits. "
                    + $"Give InputOptions.TimeUnit, or InputOptions.TimeFormat HHmmss{new string('f', clock.Width - 6)}.");
    }
}
