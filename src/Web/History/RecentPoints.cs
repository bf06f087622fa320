using System.Runtime.InteropServices;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>A key's latest events one by one, with enough of the ticks between them to draw the intensity's fall.</summary>
internal sealed class RecentPoints
{
    private const int Capacity = 200;

    private Ring<Point> _points;

    // A tick a second would soon push a slow key's events out. Ticks are kept at growing distances, and one in between
    // stands only until the next point.
    private double _keepTickAtSeconds;
    private bool _newestIsProvisional;

    public bool IsFull => _points.Added >= Capacity;

    public void Add(ForecastRecord forecast, in Bucket point)
    {
        Append(forecast.Time.Nanoseconds, point);
        _newestIsProvisional = false;
        _keepTickAtSeconds = forecast.Wait / 4;
    }

    public void Add(TickRecord tick, in Bucket point)
    {
        Append(tick.Time.Nanoseconds, point);
        _newestIsProvisional = tick.Elapsed < _keepTickAtSeconds;
        if (!_newestIsProvisional)
        {
            _keepTickAtSeconds = tick.Elapsed * 1.3;
        }
    }

    public void MarkSwap(EventTime time)
    {
        if (_points.Added == 0)
        {
            Append(time.Nanoseconds, default);
        }

        _points.Back(1).Bucket.Merge(Bucket.Swap);
        _newestIsProvisional = false;
    }

    public Timeline Read()
    {
        // A tick can run ahead of an event that was still on its way, so the order of arrival is not quite that of time.
        Point[] points = [.. InOrderOfArrival().OrderBy(point => point.Nanoseconds)];
        return new(0, [.. points.Select(point => point.Nanoseconds / 1e9)], [.. points.Select(point => point.Bucket)]);
    }

    public StepBuffer<Bucket> ToBuffer(TimelineSpan span)
    {
        StepBuffer<Bucket> buffer = new(span);
        foreach (Point point in InOrderOfArrival())
        {
            buffer.Add(point.Nanoseconds, point.Bucket);
        }

        return buffer;
    }

    private IEnumerable<Point> InOrderOfArrival() => Enumerable.Range(1, _points.Values.Length).Reverse().Select(lag => _points.Back(lag));

    private void Append(long nanoseconds, in Bucket point)
    {
        if (!_newestIsProvisional)
        {
            _points.Add(default, Capacity);
        }

        _points.Back(1) = new Point { Nanoseconds = nanoseconds, Bucket = point };
    }

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private struct Point
    {
        public long Nanoseconds;
        public Bucket Bucket;
    }
}
