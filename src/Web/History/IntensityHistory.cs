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
    private long _openUntil;
    private EventTime? _time;

    // That of the latest forecast, since a tick has none.
    private double? _endogeneity;

    public PitHistogram Pits { get; } = new(PitMemory);

    private StepBuffer<Bucket>[] Buffers => _buffers ??= [.. TimelineSpan.All.Select(_recent.ToBuffer)];

    public void Add(ForecastRecord forecast)
    {
        Bucket point = Bucket.Of(forecast);
        Gather(forecast.Time, point);
        _recent.Add(forecast, point);
        Pits.Add(forecast);
        _endogeneity = forecast.Endogeneity;
    }

    public void Add(TickRecord tick)
    {
        Bucket point = Bucket.Of(tick, _endogeneity);
        Gather(tick.Time, point);
        _recent.Add(tick, point);
    }

    public void Add(ModelRecord model)
    {
        // The record has the time of the last event, which a tick may have passed.
        EventTime time = _time ?? model.Time;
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
        if (_buffers is not null || _recent.IsFull)
        {
            long until = Buffers[0].EndOfStep(time.Nanoseconds);
            if (until != _openUntil)
            {
                Flush();
            }

            _openUntil = until;
            _open.Merge(point);
        }

        _time = time;
    }

    private void Flush()
    {
        foreach (StepBuffer<Bucket> buffer in Buffers)
        {
            buffer.Add(_time!.Value.Nanoseconds, _open);
        }

        _open = default;
    }
}
