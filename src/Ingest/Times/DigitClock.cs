namespace StreamMtd.Ingest.Times;

/// <summary>A clock written as digits, HHmmss and then any decimals, from which a number's first zeros may have been dropped.</summary>
/// <param name="Width">The digits before any decimal mark, when none is dropped.</param>
internal sealed record DigitClock(int Width)
{
    private const int WidthLeast = 6;
    private const int WidthMax = 15;

    /// <summary>The width at which nearly all of those that begin with a digit are clocks, or null.</summary>
    public static DigitClock? Of(IEnumerable<string> cells)
    {
        string[] texts = [.. cells.Where(cell => cell is [>= '0' and <= '9', ..])];
        int longest = texts.Select(text => new Cursor(text).DigitRun).DefaultIfEmpty().Max();
        bool isPadded = texts.Any(text => text is ['0', ..] && new Cursor(text).DigitRun == longest);

        // Before ten o'clock every number is a digit short, and decimals usually come in threes.
        int[] widths =
            isPadded ? [longest]
            : longest % 3 == 2 ? [longest + 1, longest]
            : [longest, longest + 1];
        return widths
            .Where(width => width is >= WidthLeast and <= WidthMax)
            .Select(width => new DigitClock(width))
            .FirstOrDefault(clock => texts.Count(text => clock.TryRead(text, out _)) >= 0.98 * texts.Length);
    }

    public bool TryRead(ReadOnlySpan<char> text, out CalendarStamp stamp)
    {
        stamp = default;
        int run = new Cursor(text).DigitRun;
        if (run == 0 || run > Width)
        {
            return false;
        }

        Cursor cursor = new(Pad(text));
        stamp.Hour = cursor.TakeDigits(2);
        stamp.Minute = cursor.TakeDigits(2);
        stamp.Second = cursor.TakeDigits(2);
        _ = Width == WidthLeast && (cursor.Take('.') || cursor.Take(','));
        stamp.Nanosecond = cursor.TakeFraction();
        stamp.Parts = StampParts.Clock | StampParts.Seconds;
        return cursor.AtEnd && stamp is { Hour: < 24, Minute: < 60, Second: < 60 };
    }

    public ReadOnlySpan<char> Pad(ReadOnlySpan<char> text) =>
        new Cursor(text).DigitRun is > 0 and int run && run < Width ? string.Concat("00000000000000".AsSpan(..(Width - run)), text) : text;

    /// <summary>Whether these could hardly be plain numbers, which would now and then have 60 to 99 where the seconds are.</summary>
    public bool IsEvidentIn(IEnumerable<string> texts)
    {
        CalendarStamp[] stamps =
        [
            .. texts.Select(text => TryRead(text, out CalendarStamp stamp) ? stamp : (CalendarStamp?)null).OfType<CalendarStamp>(),
        ];
        bool keepsFirstZero = texts.Any(text => text is ['0', >= '1' and <= '9', ..]);
        bool passesMinutes = stamps.DistinctBy(stamp => (stamp.Hour, stamp.Minute)).Count() > 1;
        return keepsFirstZero || (passesMinutes && stamps.DistinctBy(stamp => stamp.Second).Count() >= 10);
    }
}
