using System.Numerics.Tensors;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// Makes a forecast's PIT uniform, which the best log score alone does not. It maps the forecast's cumulative hazard through a rising,
/// piecewise linear function. Each piece's slope is the waits that have ended in it over their exposure to it: 1, if nothing is amiss.
/// </summary>
[DataContract]
internal sealed class Recalibration
{
    private const int Pieces = 12;

    // Noise in the slopes costs about Pieces / (2 MemoryEvents) nats an event.
    private const float MemoryEvents = 10_000;
    private const float PriorEvents = 100;

    // Of equal probability under a calibrated forecast. The last has no end.
    private static readonly double[] Starts = [.. Enumerable.Range(0, Pieces).Select(piece => -Math.Log(1 - (piece / (double)Pieces)))];

    private static readonly double[] Widths = [.. Starts.Zip(Starts[1..], (start, end) => end - start)];

    [DataMember(Order = 0)] private float[] _ended = new float[Pieces];
    [DataMember(Order = 1)] private float[] _exposure = new float[Pieces];
    [DataMember(Order = 2)] private float[] _slopes = [.. Enumerable.Repeat(1f, Pieces)];
    [DataMember(Order = 3)] private float _events;

    public Recalibration Clone() => new() { _slopes = [.. _slopes] };

    public Tail Apply(Tail raw)
    {
        double hazard = -raw.LogSurvival;
        double mapped = 0;
        int piece = 0;
        for (; piece + 1 < Pieces && hazard >= Starts[piece + 1]; piece++)
        {
            mapped += _slopes[piece] * Widths[piece];
        }

        return new(-(mapped + (_slopes[piece] * (hazard - Starts[piece]))), _slopes[piece] * raw.Hazard);
    }

    /// <summary>The cumulative hazard that is mapped to this one.</summary>
    public double Invert(double mapped) => Locate(mapped).Hazard;

    /// <summary>Learns from what <see cref="Apply"/> gave for a wait, and returns the tail from before that mapping.</summary>
    public Tail Learn(Tail mapped)
    {
        (int end, double hazard) = Locate(-mapped.LogSurvival);
        Tail raw = new(-hazard, mapped.Hazard / _slopes[end]);
        _ended[end]++;
        for (int piece = 0; piece <= end; piece++)
        {
            // One outage must not flatten the tail for thousands of events.
            _exposure[piece] += (float)(piece < end ? Widths[piece] : Math.Min(hazard - Starts[end], 10));
            _slopes[piece] = (_ended[piece] + PriorEvents) / (_exposure[piece] + PriorEvents);
        }

        if (++_events > MemoryEvents)
        {
            _events /= 2;
            TensorPrimitives.Divide(_ended, 2, _ended);
            TensorPrimitives.Divide(_exposure, 2, _exposure);
        }

        return raw;
    }

    private (int Piece, double Hazard) Locate(double mapped)
    {
        int piece = 0;
        for (; piece + 1 < Pieces && mapped >= _slopes[piece] * Widths[piece]; piece++)
        {
            mapped -= _slopes[piece] * Widths[piece];
        }

        return (piece, Starts[piece] + (mapped / _slopes[piece]));
    }
}
