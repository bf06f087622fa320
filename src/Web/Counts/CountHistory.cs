using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>A key's counted and expected events over some spans.</summary>
/// <param name="spans">Finest first.</param>
internal sealed class CountHistory(IReadOnlyList<TimelineSpan> spans)
{
    private const int EarlyMax = 48;
    private const int EarlyGrowth = 8;

    // Most keys stay small, so the first samples are kept in a list, and the buffers are made only when those run out.
    private Sample[] _early = [];
    private int _earlyCount;
    private StepBuffer<CountStep>[]? _buffers;
    private RowPeriod _period;
    private float _expectedRate;

    // Samples within one of the finest steps are summed here, since a float stops counting at 16 million.
    private double _openCount;
    private double _openExpected;
    private long _openUntil = long.MinValue;

    public long Nanoseconds { get; private set; } = long.MinValue;

    public double RowSeconds => _period.Seconds;

    /// <summary>A sample that is earlier than <see cref="Nanoseconds"/> counts at that time.</summary>
    public void Add(in CountSample sample)
    {
        long nanoseconds = Math.Max(Nanoseconds, sample.Time.Nanoseconds);
        if (sample.Count > 0)
        {
            _period.Add(nanoseconds);
        }

        if (nanoseconds < _openUntil)
        {
            _openCount += sample.Count;
            _openExpected += _expectedRate * 1e-9 * (nanoseconds - Nanoseconds);
        }
        else
        {
            Append(new(nanoseconds, (float)sample.Count, _expectedRate));
        }

        Nanoseconds = nanoseconds;
        _expectedRate = (float)sample.ExpectedRate;
    }

    public Series<CountStep> Read(TimelineSpan span)
    {
        Flush();
        return (_buffers?.First(buffer => buffer.Span == span) ?? BufferOfEarly(span)).Read();
    }

    /// <summary>Counts a sample's events, and shares what was expected since the one before among the steps between them.</summary>
    private static void Spread(StepBuffer<CountStep> buffer, long previous, Sample sample)
    {
        buffer.Add(sample.Nanoseconds, new(sample.Count, 0));
        long start = Math.Max(previous, buffer.EarliestNanoseconds);
        while (start < sample.Nanoseconds)
        {
            long end = Math.Min(buffer.EndOfStep(start), sample.Nanoseconds);
            buffer.Add(start, new(0, (float)(sample.RateBefore * 1e-9 * (end - start))));
            start = end;
        }
    }

    private void Append(Sample sample)
    {
        if (_buffers is null && TryKeepEarly(sample))
        {
            return;
        }

        _buffers ??= [.. spans.Select(BufferOfEarly)];
        _early = [];
        Flush();
        foreach (StepBuffer<CountStep> buffer in _buffers)
        {
            Spread(buffer, Nanoseconds, sample);
        }

        _openUntil = _buffers[0].EndOfStep(sample.Nanoseconds);
    }

    private void Flush()
    {
        foreach (StepBuffer<CountStep> buffer in _buffers ?? [])
        {
            buffer.Add(Nanoseconds, new((float)_openCount, (float)_openExpected));
        }

        _openCount = 0;
        _openExpected = 0;
    }

    private bool TryKeepEarly(Sample sample)
    {
        // A quiet key has a sample at every tick. Each joins the next, at the mean rate, so only events use up the room.
        if (_earlyCount > 1 && _early[_earlyCount - 1] is { Count: 0 } quiet)
        {
            double before = quiet.Nanoseconds - _early[_earlyCount - 2].Nanoseconds;
            double after = sample.Nanoseconds - quiet.Nanoseconds;
            double rate = ((quiet.RateBefore * before) + (sample.RateBefore * after)) / Math.Max(before + after, 1);
            _early[_earlyCount - 1] = sample with { RateBefore = (float)rate };
            return true;
        }

        if (_earlyCount == EarlyMax)
        {
            return false;
        }

        if (_earlyCount == _early.Length)
        {
            Array.Resize(ref _early, _earlyCount + EarlyGrowth);
        }

        _early[_earlyCount++] = sample;
        return true;
    }

    private StepBuffer<CountStep> BufferOfEarly(TimelineSpan span)
    {
        StepBuffer<CountStep> buffer = new(span);
        for (int i = 0; i < _earlyCount; i++)
        {
            Spread(buffer, _early[Math.Max(0, i - 1)].Nanoseconds, _early[i]);
        }

        return buffer;
    }

    private readonly record struct Sample(long Nanoseconds, float Count, float RateBefore);
}
