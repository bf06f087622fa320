namespace StreamMtd.Web;

/// <summary>The latest buckets of one <see cref="TimelineSpan"/>.</summary>
internal sealed class BucketRing(TimelineSpan span)
{
    private readonly Bucket[] _buckets = new Bucket[span.Buckets];
    private long _first = long.MaxValue;
    private long _last = long.MinValue;

    public TimelineSpan Span => span;

    public void Add(long nanoseconds, in Bucket bucket)
    {
        long index = span.IndexOf(nanoseconds);

        // A clock that leaps further than the ring is long, either way, starts it afresh.
        if (_first > _last || Math.Abs(index - _last) >= _buckets.Length)
        {
            Array.Clear(_buckets);
            _first = _last = index;
        }

        while (_last < index)
        {
            At(++_last) = default;
        }

        _first = Math.Max(Math.Min(_first, index), _last - _buckets.Length + 1);
        At(index).Merge(bucket);
    }

    public Timeline Read()
    {
        long[] indices = _first > _last ? [] : [.. Enumerable.Sequence(_first, _last, 1)];
        return Timeline.Of(
            span.StepSeconds,
            [.. indices.Select(index => (double)index * span.StepSeconds)],
            [.. indices.Select(index => At(index))]);
    }

    private ref Bucket At(long index) => ref _buckets[((index % _buckets.Length) + _buckets.Length) % _buckets.Length];
}
