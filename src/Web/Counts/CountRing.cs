namespace StreamMtd.Web;

/// <summary>The latest steps of one width, aligned to the epoch. Time must not go back.</summary>
internal sealed class CountRing
{
    private const long NanosecondsPerSecond = 1_000_000_000;

    private readonly Queue<CountStep> _closed = new();
    private readonly int _capacity;

    // The open step sums in doubles, since a float stops counting at 16 million.
    private double _count;
    private double _expected;
    private long _nanoseconds;
    private long _endNanoseconds;

    public CountRing(long stepSeconds, int capacity, long startNanoseconds)
    {
        StepSeconds = stepSeconds;
        _capacity = capacity;
        _nanoseconds = startNanoseconds;
        _endNanoseconds = EndOfStep(startNanoseconds);
    }

    public long StepSeconds { get; private set; }

    private long StepNanoseconds => StepSeconds * NanosecondsPerSecond;

    private long OpenIndex => CountSeries.FloorDivide(_nanoseconds, StepNanoseconds);

    /// <summary>Takes all its memory now, so that adding never allocates.</summary>
    public void Reserve() => _closed.EnsureCapacity(_capacity - 1);

    /// <summary>Moves on to an instant, with the rate that was expected on the way there, and counts the events at it.</summary>
    public void Add(long nanoseconds, double count, double expectedRate)
    {
        if (nanoseconds >= _endNanoseconds)
        {
            OpenStepAt(nanoseconds, expectedRate);
        }

        _count += count;
        _expected += expectedRate * (nanoseconds - _nanoseconds) * 1e-9;
        _nanoseconds = nanoseconds;
    }

    /// <summary>Whether it can move on to an instant and still hold its oldest step.</summary>
    public bool HasRoomFor(long nanoseconds) =>
        nanoseconds < _endNanoseconds || CountSeries.FloorDivide(nanoseconds, StepNanoseconds) - OpenIndex + _closed.Count < _capacity;

    public void Widen(int factor)
    {
        CountStep[] merged = Read().Merge(factor).Steps;
        _closed.Clear();
        foreach (CountStep step in merged.AsSpan(..^1))
        {
            _closed.Enqueue(step);
        }

        _count = merged[^1].Count;
        _expected = merged[^1].Expected;
        StepSeconds *= factor;
        _endNanoseconds = EndOfStep(_nanoseconds);
    }

    public CountSeries Read() => new(StepSeconds, OpenIndex - _closed.Count, [.. _closed, new((float)_count, (float)_expected)]);

    private long EndOfStep(long nanoseconds) => (CountSeries.FloorDivide(nanoseconds, StepNanoseconds) + 1) * StepNanoseconds;

    private void OpenStepAt(long nanoseconds, double expectedRate)
    {
        long index = CountSeries.FloorDivide(nanoseconds, StepNanoseconds);
        Close(_count, _expected + (expectedRate * (_endNanoseconds - _nanoseconds) * 1e-9));

        // However long the gap, only its last steps are kept.
        for (long empty = Math.Min(index - OpenIndex - 1, _capacity); empty > 0; empty--)
        {
            Close(0, expectedRate * StepSeconds);
        }

        _count = 0;
        _expected = 0;
        _nanoseconds = index * StepNanoseconds;
        _endNanoseconds = _nanoseconds + StepNanoseconds;
    }

    private void Close(double count, double expected)
    {
        if (_closed.Count == _capacity - 1)
        {
            _closed.Dequeue();
        }

        _closed.Enqueue(new((float)count, (float)expected));
    }
}
