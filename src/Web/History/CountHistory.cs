using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>A key's counted and expected events over each of <see cref="TimelineSpan.Counted"/>.</summary>
internal sealed class CountHistory
{
    private const int EarlyMax = 48;
    private const int EarlyGrowth = 8;

    // Most keys stay small, so the first samples are kept in a list, and the rings are made only when those run out.
    private Early[] _early = [];
    private int _earlyCount;
    private CountRing[]? _rings;
    private RowPeriod _period;
    private float _expectedRate;

    public long Nanoseconds { get; private set; }

    public double RowSeconds => _period.Seconds;

    /// <summary>The sample must not be earlier than <see cref="Nanoseconds"/>.</summary>
    public void Add(in CountSample sample)
    {
        long nanoseconds = sample.Time.Nanoseconds;
        if (sample.Count > 0)
        {
            _period.Add(nanoseconds);
        }

        if (_rings is null && !TryKeepEarly(new(nanoseconds, (float)sample.Count, _expectedRate)))
        {
            StartRings();
        }

        foreach (CountRing ring in _rings ?? [])
        {
            ring.Add(nanoseconds, sample.Count, _expectedRate);
        }

        Nanoseconds = nanoseconds;
        _expectedRate = (float)sample.ExpectedRate;
    }

    public CountSeries Read(TimelineSpan span) => (_rings?.First(ring => ring.StepSeconds == span.StepSeconds) ?? RingOfEarly(span)).Read();

    private bool TryKeepEarly(Early sample)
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

    private void StartRings()
    {
        _rings = [.. TimelineSpan.Counted.Select(RingOfEarly)];
        _early = [];
    }

    private CountRing RingOfEarly(TimelineSpan span)
    {
        CountRing ring = new(span.StepSeconds, span.Buckets, _early[0].Nanoseconds);
        ring.Reserve();
        foreach (Early sample in _early.AsSpan(0, _earlyCount))
        {
            ring.Add(sample.Nanoseconds, sample.Count, sample.RateBefore);
        }

        return ring;
    }

    private readonly record struct Early(long Nanoseconds, float Count, float RateBefore);
}
