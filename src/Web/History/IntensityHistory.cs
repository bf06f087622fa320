using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>What the charts need of a key's forecasts, ticks and model swaps.</summary>
internal sealed class IntensityHistory
{
    private const int PitMemory = 4000;

    private readonly RecentPoints _recent = new();

    // Made from the recent points, when those are about to lose one or a span is first read.
    private StepBuffer<Bucket>[]? _buffers;

    // Records gather here, and reach the buffers only once in each of the finest steps.
    private Bucket _open;
    private long? _openNanoseconds;
    private long _openUntil;

    public PitHistogram Pits { get; } = new(PitMemory);

    private StepBuffer<Bucket>[] Buffers => _buffers ??= [.. TimelineSpan.All.Select(_recent.ToBuffer)];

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

        Flush();
        return Timeline.Of(Buffers.First(buffer => buffer.Span == span).Read());
    }

    private void Gather(EventTime time, in Bucket point)
    {
        if (_buffers is null && !_recent.IsFull)
        {
            return;
        }

        long until = Buffers[0].EndOfStep(time.Nanoseconds);
        if (until != _openUntil)
        {
            Flush();
        }

        _openUntil = until;
        _openNanoseconds = time.Nanoseconds;
        _open.Merge(point);
    }

    private void Flush()
    {
        if (_openNanoseconds is { } nanoseconds)
        {
            foreach (StepBuffer<Bucket> buffer in Buffers)
            {
                buffer.Add(nanoseconds, _open);
            }

            _open = default;
            _openNanoseconds = null;
        }
    }
}
