namespace StreamMtd.Model;

/// <summary>Turns all of a stream's stamps into waits at once, with the ties and jitter of the live path.</summary>
internal static class Waits
{
    /// <param name="ascending">The stamps of one key, oldest first.</param>
    /// <param name="options">How to treat ties, the tick and breaks.</param>
    /// <param name="key">It seeds the jitter.</param>
    /// <param name="start">Earlier events are dropped, and the first wait runs from here.</param>
    /// <param name="end">Later events are dropped, and the wait from the last event to here is the open one.</param>
    /// <param name="types">The type of each stamp, if they have types.</param>
    public static TimedWaits From(
        IEnumerable<EventTime> ascending,
        TimingOptions options,
        string key = StreamEvent.DefaultKey,
        EventTime? start = null,
        EventTime? end = null,
        IReadOnlyList<string?>? types = null)
    {
        options.Validate();
        if (start?.Nanoseconds >= end?.Nanoseconds)
        {
            throw new BadInputException($"The start, {start}, must be before the end, {end}.");
        }

        bool IsWithin(EventTime time) => !(time.Nanoseconds < start?.Nanoseconds || time.Nanoseconds > end?.Nanoseconds);
        WaitClock clock = new(key, options);
        Queue<Arrival> arrivals = [];
        TypeTable table = types is null ? new() : TableOf(ascending.Zip(types).Where(one => IsWithin(one.First)));
        long events = 0;
        long merged = 0;
        long previous = long.MinValue;
        foreach ((int index, EventTime time) in ascending.Index())
        {
            if (!IsWithin(time))
            {
                continue;
            }

            if (time.Nanoseconds < previous)
            {
                throw new BadInputException($"The times must be in order, but {time} follows a later one.");
            }

            previous = time.Nanoseconds;
            events++;
            EventLabel label = new(types is null ? null : table.CodeOf(types[index] ?? TypeTable.Other), Mark: null);
            if (!clock.Add(time, arrivals, label))
            {
                merged++;
                if (types is not null)
                {
                    arrivals.Enqueue(new(time, Wait: 0) { Label = label, IsTie = true });
                }
            }
        }

        clock.Flush(arrivals);
        Arrival[] all = [.. arrivals.Select(arrival => CountedFrom(start, arrival)).Where(arrival => arrival.Wait > 0)];
        double limit = Breaks.Limit(all.Select(arrival => arrival.Wait), options.MaxGap);
        Arrival[] kept = Array.FindAll(all, arrival => arrival.Wait <= limit);
        double[] waits = Array.ConvertAll(kept, arrival => arrival.Wait);
        int breaks = all.Length - kept.Length;

        double open = 0;
        if (events > 0 && end is { } until)
        {
            open = Math.Max(0, until.SecondsSince(new EventTime(previous)) - clock.LastJitter());
        }

        double? openMax = options.MaxGap.Seconds ?? (options.MaxGap.Events * waits.Sum() / waits.Length);
        if (open > openMax)
        {
            open = 0;
            breaks++;
        }

        WaitSeries series = new(waits, Array.ConvertAll(kept, arrival => arrival.Time), open)
        {
            Types = types is null
                ? null
                : new(Array.ConvertAll(kept, arrival => arrival.Label.Type!.Value), table.Names, CountStamps(arrivals, start, limit)),
        };
        return new(series, events, merged, breaks, clock.TickSeconds, clock.Warning);
    }

    /// <summary>Types that first come on one stamp are numbered by name, so that its order does not decide which are pooled.</summary>
    private static TypeTable TableOf(IEnumerable<(EventTime Time, string? Type)> events)
    {
        TypeTable table = new();
        IEnumerable<(EventTime Time, string? Type)> firsts = events.DistinctBy(one => one.Type);
        foreach ((_, string? type) in firsts.OrderBy(one => one.Time.Nanoseconds).ThenBy(one => one.Type, StringComparer.Ordinal))
        {
            table.CodeOf(type ?? TypeTable.Other);
        }

        return table;
    }

    private static StampCount[] CountStamps(IEnumerable<Arrival> arrivals, EventTime? start, double waitMax)
    {
        StampCounter counter = new();
        int waits = 0;
        foreach (Arrival arrival in arrivals.Select(arrival => CountedFrom(start, arrival)))
        {
            if (arrival.Wait > 0 && arrival.Wait <= waitMax)
            {
                counter.Add(arrival);
                waits++;
            }
            else
            {
                counter.AddWithoutWait(arrival);
            }
        }

        counter.Close();
        return counter.ToArray(waits);
    }

    /// <summary>Gives the first event a wait, when there is a start to count it from.</summary>
    private static Arrival CountedFrom(EventTime? start, Arrival arrival) =>
        arrival is { IsFirst: true, IsTie: false } && start is { } from
            ? arrival with { Wait = arrival.Time.SecondsSince(from) }
            : arrival;
}
