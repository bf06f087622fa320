using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>Turns marks of any size, sign and unit into z-scores: by their logs when large, since sizes have heavy tails.</summary>
[DataContract]
internal struct MarkScale
{
    private const double MemoryEvents = 5000;
    private const double Limit = 12;
    private const int MarksToFindUnit = 32;

    [DataMember(Order = 0)] private double _events;
    [DataMember(Order = 1)] private int _nonZeroMarks;
    [DataMember(Order = 2)] private double _mean;
    [DataMember(Order = 3)] private double _variance;
    [DataMember(Order = 4)] private double _unit;

    public float Standardize(double mark)
    {
        // The geometric mean of the first sizes.
        if (_nonZeroMarks < MarksToFindUnit && mark != 0)
        {
            _nonZeroMarks++;
            double logSize = Math.Log(Math.Abs(mark));
            _unit = Math.Exp(Math.Clamp(_unit == 0 ? logSize : double.Lerp(Math.Log(_unit), logSize, 1.0 / _nonZeroMarks), -700, 700));
        }

        _events = Math.Min(_events + 1, MemoryEvents);
        double value = mark == 0 ? 0 : Math.CopySign(Math.Log(1 + Math.Min(Math.Abs(mark) / _unit, 1e30)), mark);
        double error = value - _mean;
        _mean += error / _events;
        _variance += ((error * (value - _mean)) - _variance) / _events;
        return (float)Math.Clamp((value - _mean) / Math.Sqrt(_variance + 1e-16), -Limit, Limit);
    }
}
