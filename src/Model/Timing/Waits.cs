namespace StreamMtd.Model;

/// <summary>Turns all of a stream's stamps into waits at once, with the ties and jitter of the live path.</summary>
internal static class Waits
{
    /// <param name="ascending">The stamps of one key, oldest first.</param>
    /// <param name="options">How to treat ties, the tick and breaks.</param>
    /// <param name="key">It seeds the jitter.</param>
    /// <param name="start">Earlier events are dropped, and the first wait runs from here.</param>
    /// <param name="end">Later events are dropped, and the wait from the last event to here is the open one.</param>
    public static TimedWaits From(
        IEnumerable<EventTime> ascending,
        TimingOptions options,
        string key = StreamEvent.DefaultKey,
        EventTime? start = null,
        EventTime? end = null)
    {
        options.Validate();
        if (start?.Nanoseconds >= end?.Nanoseconds)
        {
            throw new BadInputException($"The start, {start}, must be before the end, {end}.");
        }

        WaitClock clock = new(key, options);
        Queue<Arrival> arrivals = [];
        long events = 0,
            merged = 0,
            previous = long.MinValue;
        foreach (
            EventTime time in ascending.Where(time => !(time.Nanoseconds < start?.Nanoseconds || time.Nanoseconds > end?.Nanoseconds)))
        {
            previous =
                time.Nanoseconds >= previous
                    ? time.Nanoseconds
                    : throw new BadInputException($"The times must be in order, but {time} follows a later one.");
            events++;
            merged += clock.Add(time, arrivals) ? 0 : 1;
        }

        clock.Flush(arrivals);
        Arrival[] all =
        [
            .. arrivals
                .Select(arrival =>
                    arrival.IsFirst && start is { } from ? arrival with { Wait = arrival.Time.SecondsSince(from) } : arrival)
                .Where(arrival => arrival.Wait > 0),
        ];
        double limit = Breaks.Limit(all.Select(arrival => arrival.Wait), options.MaxGap);
        Arrival[] kept = Array.FindAll(all, arrival => arrival.Wait <= limit);
        double open = events > 0 && end is { } until ? Math.Max(0, until.SecondsSince(new EventTime(previous)) - clock.LastJitter()) : 0;
        bool endsInBreak = open > (options.MaxGap.Seconds ?? options.MaxGap.Events * kept.Sum(arrival => arrival.Wait) / kept.Length);

        WaitSeries series = new(
            Array.ConvertAll(kept, arrival => arrival.Wait),
            Array.ConvertAll(kept, arrival => arrival.Time),
            endsInBreak ? 0 : open);
        return new(series, events, merged, all.Length - kept.Length + (endsInBreak ? 1 : 0), clock.TickSeconds, clock.Warning);
    }
}
