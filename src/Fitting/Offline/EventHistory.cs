using System.Globalization;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>One stream's events, ready to be fitted and to be forecast from. Immutable.</summary>
public sealed class EventHistory
{
    // Only a level reaches further back than the lags, and by this many waits it has forgotten its start.
    private const int RecentWaitsMax = 20_000;

    internal EventHistory(
        string key,
        IReadOnlyList<EventTime> ascending,
        TimingOptions timing,
        EventTime? start,
        EventTime? end,
        IReadOnlyList<string?>? types = null)
    {
        Timed = Model.Waits.From(ascending, timing, key, start, end, types);
        if (Timed.Events == 0)
        {
            throw new BadInputException("There are no events.");
        }

        LastEvent = ascending.Last(time => !(time.Nanoseconds > end?.Nanoseconds));
    }

    /// <summary>The waits in seconds, oldest first, after ties, jitter and breaks have been dealt with.</summary>
    public IReadOnlyList<double> Waits => Timed.Series.Waits.AsReadOnly();

    /// <summary>When the last event came.</summary>
    public EventTime LastEvent { get; }

    internal TimedWaits Timed { get; }

    /// <summary>Takes event times, in any order.</summary>
    /// <param name="times">When the events came.</param>
    /// <param name="timing">How to treat ties, a coarse clock and breaks.</param>
    /// <param name="start">Earlier events are dropped, and the first wait runs from here.</param>
    /// <param name="end">Later events are dropped, and a fit counts the wait that is still open here.</param>
    /// <exception cref="BadInputException">There are no events.</exception>
    public static EventHistory From(
        IEnumerable<EventTime> times,
        TimingOptions? timing = null,
        EventTime? start = null,
        EventTime? end = null)
    {
        EventTime[] ascending = [.. times.OrderBy(time => time.Nanoseconds)];
        return new(StreamEvent.DefaultKey, ascending, timing ?? new(), start, end);
    }

    /// <summary>Takes event times in seconds from any origin, in any order.</summary>
    /// <inheritdoc cref="From"/>
    public static EventHistory FromSeconds(
        IEnumerable<double> times,
        TimingOptions? timing = null,
        double? start = null,
        double? end = null)
    {
        EventTime? startTime = start is { } from ? AsWritten(from) : null;
        EventTime? endTime = end is { } until ? AsWritten(until) : null;
        return From(times.Select(AsWritten), timing, startTime, endTime);
    }

    /// <summary>Samples the posterior of a model of these events.</summary>
    /// <exception cref="BadInputException">An option is out of range, or there are too few events.</exception>
    public Posterior Fit(FitOptions? options = null, CancellationToken cancellation = default)
    {
        options ??= new();
        Timed.Require(options.WaitsMin);
        return Sampler.Fit(Timed.Series, options, cancellation: cancellation).Posterior;
    }

    /// <summary>What comes after these events.</summary>
    /// <param name="posterior">It may have been fitted to other events.</param>
    /// <param name="elapsed">The seconds since <see cref="LastEvent"/>, in which no event has come.</param>
    public Prediction Predict(Posterior posterior, double elapsed = 0)
    {
        int recent = Math.Min(Timed.Series.Count, RecentWaitsMax);
        return new(posterior.Draws.Thin(1000), Timed.Series.Slice(Timed.Series.Count - recent, recent), elapsed, LastEvent);
    }

    // As a double, 1700000000.123 is 93 ns off, which would hide a clock's tick. Its shortest decimal form is what was meant.
    private static EventTime AsWritten(double seconds)
    {
        if (Math.Abs(seconds) is not (> 1e6 and < 9e9))
        {
            return EventTime.FromSeconds(seconds);
        }

        decimal written = decimal.Parse(seconds.ToString("R", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return new((long)(written * 1_000_000_000));
    }
}
