using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>What the charts need of a key's forecasts, ticks and model swaps.</summary>
internal sealed class IntensityHistory
{
    private const int PitMemory = 4000;

    private static readonly TimelineSpan Finest = TimelineSpan.All[0];

    private readonly RecentPoints _recent = new();

    // Made from the recent points, when those are about to lose one or a span is first read.
    private BucketRing[]? _rings;

    // Records gather here, and reach the rings only once in each of the finest steps.
    private Bucket _open;
    private long? _openNanoseconds;
    private long _openIndex;

    public PitHistogram Pits { get; } = new(PitMemory);

    public void Add(ForecastRecord forecast)
    {
        Bucket point = Bucket.Of(forecast);
        Gather(forecast.Time, point);
        _recent.Add(forecast, point);
        Pits.Add(forecast);
    }

    public void Add(TickRecord tick, double endogeneity)
    {
        Bucket point = Bucket.Of(tick, endogeneity);
        Gather(tick.Time, point);
        _recent.Add(tick, point);
    }

    public void MarkSwap(EventTime time)
    {
        Gather(time, Bucket.Swap);
        _recent.MarkSwap(time);
    }

    public Timeline Read(TimelineSpan? span)
    {
        if (span is null)
        {
            return _recent.Read();
        }

        _rings ??= StartRings();
        Flush(_rings);
        return _rings.First(ring => ring.Span == span).Read();
    }

    private BucketRing[] StartRings()
    {
        BucketRing[] rings = [.. TimelineSpan.All.Select(span => new BucketRing(span))];
        foreach (BucketRing ring in rings)
        {
            _recent.CopyTo(ring);
        }

        return rings;
    }

    private void Gather(EventTime time, in Bucket point)
    {
        if (_rings is null && !_recent.IsFull)
        {
            return;
        }

        _rings ??= StartRings();
        long index = Finest.IndexOf(time.Nanoseconds);
        if (index != _openIndex)
        {
            Flush(_rings);
        }

        _openIndex = index;
        _openNanoseconds = time.Nanoseconds;
        _open.Merge(point);
    }

    private void Flush(BucketRing[] rings)
    {
        if (_openNanoseconds is { } nanoseconds)
        {
            foreach (BucketRing ring in rings)
            {
                ring.Add(nanoseconds, _open);
            }

            _open = default;
            _openNanoseconds = null;
        }
    }
}
