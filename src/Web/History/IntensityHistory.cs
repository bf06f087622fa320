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

    // A tick does not carry the endogeneity, and a model record has the time of the last event, which a tick may have passed.
    private double? _endogeneity;
    private EventTime? _time;

    public PitHistogram Pits { get; } = new(PitMemory);

    private StepBuffer<Bucket>[] Buffers => _buffers ??= [.. TimelineSpan.All.Select(_recent.ToBuffer)];

    public void Add(ForecastRecord forecast)
    {
        Bucket point = Bucket.Of(forecast);
        Gather(forecast.Time, point);
        _recent.Add(forecast, point);
        Pits.Add(forecast);
        _endogeneity = forecast.Endogeneity;
        _time = forecast.Time;
    }

    public void Add(TickRecord tick)
    {
        Bucket point = Bucket.Of(tick, _endogeneity);
        Gather(tick.Time, point);
        _recent.Add(tick, point);
        _time = tick.Time;
    }

    public void Add(ModelRecord model)
    {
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
