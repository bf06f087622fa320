using StreamMtd.Model;
using StreamMtd.Web;

namespace StreamMtd.Cli.Reports;

/// <summary>A timeline of any length in fixed memory: when it runs out of buckets, neighbours merge and the step doubles.</summary>
internal sealed class WideningBuckets(EventTime origin)
{
    private const int Capacity = 1024;

    // Fewer than this to a bucket, on average, and a chart shows chance more than activity.
    private const int EventsPerBucketMin = 5;

    private readonly Bucket[] _buckets = new Bucket[Capacity];
    private double _stepSeconds = Math.ScaleB(1, -20);
    private int _count;

    public void Add(EventTime time, in Bucket bucket)
    {
        double seconds = Math.Max(0, time.SecondsSince(origin));
        while (seconds >= _stepSeconds * Capacity)
        {
            Widen();
        }

        int index = (int)(seconds / _stepSeconds);
        _buckets[index].Merge(bucket);
        _count = Math.Max(_count, index + 1);
    }

    public Timeline Finish()
    {
        long events = _buckets.Sum(bucket => (long)bucket.Events);
        while (_count > 32 && events < (long)_count * EventsPerBucketMin)
        {
            Widen();
        }

        return Timeline.Of(
            _stepSeconds,
            [.. Enumerable.Range(0, _count).Select(index => (origin.Nanoseconds / 1e9) + (index * _stepSeconds))],
            _buckets[.._count]);
    }

    private void Widen()
    {
        int pairs = (_count + 1) / 2;
        for (int pair = 0; pair < pairs; pair++)
        {
            _buckets[pair] = _buckets[2 * pair];
            _buckets[pair].Merge(_buckets[(2 * pair) + 1]);
        }

        Array.Clear(_buckets, pairs, _count - pairs);
        _count = pairs;
        _stepSeconds = _stepSeconds * 2;
    }
}
