using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>What has come in a window so far.</summary>
[DataContract]
internal struct WindowTotals
{
    private const int Parts = 32;

    private static readonly float[] SixteenthWeights = WeightsFor(memory: 1.0 / 16);
    private static readonly float[] QuarterWeights = WeightsFor(memory: 1.0 / 4);

    [DataMember(Order = 0)] public double Count;
    [DataMember(Order = 1)] public double Volume;

    /// <summary>The count that a whole window would have at the pace of about its last sixteenth, and of its last quarter.</summary>
    [DataMember(Order = 2)] public double LastSixteenth;
    [DataMember(Order = 3)] public double LastQuarter;

    /// <param name="count">The row's events.</param>
    /// <param name="mark">Its mark, or 0.</param>
    /// <param name="shareLeft">The share of the window that is still to come.</param>
    public void Add(double count, double mark, double shareLeft)
    {
        int part = (int)Math.Min(shareLeft * Parts, Parts - 1);
        Count += count;
        Volume += mark;
        LastSixteenth += count * SixteenthWeights[part];
        LastQuarter += count * QuarterWeights[part];
    }

    private static float[] WeightsFor(double memory) =>
        [.. Enumerable.Range(0, Parts).Select(part => (float)(Math.Exp(-(part + 0.5) / Parts / memory) / memory))];
}
