using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>One wait's distribution, in the learner's unit: a whole hazard and a shape for each of the <see cref="WaitBins"/>.</summary>
[DataContract]
internal sealed class PiecewiseHazard
{
    // The sum of the hazards of the bins before each.
    [DataMember(Order = 0)] private float[] _before = new float[WaitBins.Count];

    /// <summary>Call <see cref="Accumulate"/> after changing them.</summary>
    [DataMember(Order = 1)] public float[] Hazards { get; private set; } = new float[WaitBins.Count];
    [DataMember(Order = 2)] public BinShapes Shapes { get; private set; } = new();

    public PiecewiseHazard Clone() =>
        new()
        {
            _before = [.. _before],
            Hazards = [.. Hazards],
            Shapes = Shapes.Clone(),
        };

    public void Accumulate()
    {
        float sum = 0;
        for (int bin = 0; bin < WaitBins.Count; bin++)
        {
            _before[bin] = sum;
            sum += Hazards[bin];
        }
    }

    public Tail TailAt(double wait)
    {
        (int bin, double width, double widthSlope) = WaitBins.Locate(wait);
        (double share, double slope) = Shapes.HazardBefore(bin, width);
        return new(-(_before[bin] + (share * Hazards[bin])), Hazards[bin] * slope * widthSlope);
    }

    /// <summary>The wait at which the cumulative hazard reaches that much.</summary>
    public double WaitFor(double hazard)
    {
        int bin = 0;
        for (int span = WaitBins.Count; span > 1; span -= span / 2)
        {
            bin += _before[bin + (span / 2)] <= hazard ? span / 2 : 0;
        }

        return WaitBins.WaitAt(bin, Shapes.WidthBefore(bin, (hazard - _before[bin]) / Hazards[bin]));
    }
}
