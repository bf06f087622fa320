using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>Events a second, counted over about the last minute, or over the last 20 stamps if those took longer.</summary>
[DataContract]
internal sealed class RecentRate
{
    private const int Marks = 5;
    private const double SecondsPerMark = 15;
    private const int StampsPerMark = 5;

    // The time of a row, and the total up to and with it. Counting from one row to another is exact for rows of totals too.
    [DataMember(Order = 0)] private Ring<(double Time, double Total)> _marks;
    [DataMember(Order = 1)] private double _total;
    [DataMember(Order = 2)] private double _lastTime;
    [DataMember(Order = 3)] private int _stampsSinceMark;

    public double Total => _total;

    public void Add(double time, double count)
    {
        _total += count;
        if (time == _lastTime && _marks.Added > 0)
        {
            return;
        }

        _lastTime = time;
        _stampsSinceMark++;
        if (_marks.Added == 0 || (_stampsSinceMark >= StampsPerMark && time - _marks.Back(1).Time >= SecondsPerMark))
        {
            _marks.Add((time, _total), Marks);
            _stampsSinceMark = 0;
        }
    }

    public double At(double now)
    {
        if (_marks.Added == 0)
        {
            return 0;
        }

        // Once the key has been quiet for as long as was counted, those events are no longer recent.
        (double start, double total) = _marks.Back(_marks.Values.Length);
        return now > start && now - _lastTime <= _lastTime - start ? (_total - total) / (now - start) : 0;
    }
}
