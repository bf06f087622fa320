using StreamMtd.Ingest.Files.Layout;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Settling;

/// <summary>Settles whether 03/02/2023 is in March or February, from as much of the file as that takes.</summary>
internal static class DateOrderQuestion
{
    // One mistyped date must not end the search.
    private const int DecisiveLead = 100;

    public static FileLayout Settle(string fileName, FileLayout layout, Action onRow)
    {
        if (!layout.Time.HasUnorderedDates)
        {
            return layout;
        }

        const string Doubt =
            "The order of day, month and year cannot be told. The waits are the same in any, but the dates may be wrong; "
            + "InputOptions.TimeFormat = dmy, mdy or ymd settles it.";
        (DateOrder order, bool isAssumed) = Find(fileName, layout, onRow);
        return layout with
        {
            Style = layout.Style with { Order = order },
            IsOrderAssumed = isAssumed,
            Doubts = isAssumed ? [.. layout.Doubts, Doubt] : layout.Doubts,
        };
    }

    /// <summary>
    /// A stream's dates will move on, so an order that its first lines leave open is the one that puts them nearest to now.
    /// </summary>
    public static FileLayout SettleLive(string name, FileLayout layout, EventTime now)
    {
        layout = Settle(name, layout, () => { });
        if (layout.Time is { HasUnorderedDates: true, HasYear: true } && layout.Time.Texts.All(ReadsTheSameEitherWay))
        {
            throw Ambiguous(name, layout.Time.Texts[0], couldBeYearFirst: false);
        }

        DateOrder[] orders = [DateOrder.DayFirst, DateOrder.MonthFirst, DateOrder.YearFirst];
        return layout.IsOrderAssumed ? layout with { Style = layout.Style with { Order = orders.MinBy(DistanceOf) } } : layout;

        double DistanceOf(DateOrder order) =>
            new TimeParser(layout.Style with { Order = order }).Parse(layout.Time.Texts[^1], out EventTime time, now) == TimeProblem.None
                ? Math.Abs(time.SecondsSince(now))
                : double.PositiveInfinity;
    }

    /// <returns>The order, and whether it is only assumed because every reading gives the same waits.</returns>
    private static (DateOrder Order, bool Assumed) Find(string fileName, FileLayout layout, Action onRow)
    {
        Reading dayFirst = new(layout.Style, DateOrder.DayFirst);
        Reading monthFirst = new(layout.Style, DateOrder.MonthFirst);
        Reading yearFirst = new(layout.Style, DateOrder.YearFirst);
        Reading[] readings = [dayFirst, monthFirst, yearFirst];
        string? example = null;
        char mark = '\0';
        bool twoDigitYears = false;
        bool differ = false;
        using RowScanner rows = new(layout);
        while (rows.MoveNext() && (twoDigitYears || Math.Abs(dayFirst.Count - monthFirst.Count) < DecisiveLead))
        {
            onRow();
            ReadOnlySpan<char> text = TimeParser.Unwrap(rows.TimeText);
            if (text.Length > TimeParser.LengthMax
                || !CalendarText.TryParse(text, DateOrder.DayFirst, out CalendarStamp stamp)
                || rows.Outcome == RowOutcome.Filtered)
            {
                continue;
            }

            if (example is null && stamp.UnorderedMark != '\0')
            {
                example = text.ToString();
                mark = stamp.UnorderedMark;
                twoDigitYears = stamp.HasYear && !example.Contains($"{mark}{stamp.Year}", StringComparison.Ordinal);
            }

            foreach (Reading reading in readings)
            {
                reading.Add(text);
            }

            differ |= dayFirst.Elapsed is { } one && monthFirst.Elapsed is { } other && one != other;
        }

        // A date read from the wrong end turns days into years, so year first remains a candidate only if it spans the least.
        long most = Math.Max(dayFirst.Count, monthFirst.Count);
        Reading[] fitting = [.. new[] { dayFirst, monthFirst }.Where(reading => reading.Count == most)];
        if (twoDigitYears && yearFirst.Count > most)
        {
            return (DateOrder.YearFirst, false);
        }

        bool yearFirstFits = twoDigitYears && yearFirst.Count == most;
        bool couldBeYearFirst = yearFirstFits && fitting.All(reading => yearFirst.Span < reading.Span);

        // Logs write 240314 year first, and 03-14 month first.
        if (mark == DateText.SixDigitMark && yearFirstFits && fitting.All(reading => yearFirst.Span <= reading.Span))
        {
            return (DateOrder.YearFirst, !couldBeYearFirst);
        }

        if (mark == '-' && !layout.Time.HasYear && monthFirst.Count == most && monthFirst.Span <= fitting.Min(reading => reading.Span))
        {
            return (DateOrder.MonthFirst, false);
        }

        // Dates with dots are day first wherever they are in use.
        if (!couldBeYearFirst && (fitting.Length == 1 || mark is '.' or '\0'))
        {
            bool yearFirstTies = yearFirstFits && mark != '.' && yearFirst.Span == fitting[0].Span;
            return (fitting[0].Order, yearFirstTies && yearFirst.First != fitting[0].First);
        }

        if (couldBeYearFirst || differ)
        {
            throw Ambiguous(fileName, example, couldBeYearFirst);
        }

        bool hasAmPm = example is [.., 'A' or 'P' or 'a' or 'p', 'M' or 'm'];
        bool datesDiffer = example is not null && dayFirst.First != monthFirst.First;
        return (hasAmPm ? DateOrder.MonthFirst : DateOrder.DayFirst, datesDiffer);
    }

    private static bool ReadsTheSameEitherWay(string text) =>
        CalendarText.TryParse(text, DateOrder.DayFirst, out CalendarStamp stamp)
        && stamp.UnorderedMark is '/' or '-'
        && stamp.Day == stamp.Month;

    private static BadInputException Ambiguous(string fileName, string? example, bool couldBeYearFirst)
    {
        string orYearFirst = couldBeYearFirst ? " or year first" : "";
        string orYmd = couldBeYearFirst ? " or InputOptions.TimeFormat = ymd" : "";
        return new(
            $"{fileName}: dates such as {Excerpt.Of(example)} could be day first or month first{orYearFirst}, and that changes the waits. "
                + $"Give InputOptions.TimeFormat = dmy or InputOptions.TimeFormat = mdy{orYmd}.");
    }

    private sealed class Reading(TimeStyle style, DateOrder order)
    {
        private readonly TimeParser _parser = new(style with { Order = order });
        private long _least = long.MaxValue;
        private long _most = long.MinValue;

        public DateOrder Order => order;

        public long Count { get; private set; }

        public long? First { get; private set; }

        /// <summary>From the first stamp to the latest; null when the latest is no date in this order.</summary>
        public Int128? Elapsed { get; private set; }

        public Int128 Span => (Int128)_most - _least;

        public void Add(ReadOnlySpan<char> text)
        {
            Elapsed = null;
            TimeProblem problem = _parser.Parse(text, out EventTime time);
            if (problem is TimeProblem.None or TimeProblem.SkippedByClockChange)
            {
                Count++;
            }

            if (problem == TimeProblem.None)
            {
                First ??= time.Nanoseconds;
                Elapsed = (Int128)time.Nanoseconds - First.Value;
                _least = Math.Min(_least, time.Nanoseconds);
                _most = Math.Max(_most, time.Nanoseconds);
            }
        }
    }
}
