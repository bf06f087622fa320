using MathNet.Numerics.Distributions;

namespace StreamMtd.Cli.Demo;

/// <summary>One trade, some seconds from the start of the demo. Its type is its side, or where it was made.</summary>
internal readonly record struct Trade(double Seconds, string Type, double Size)
{
    public const double MedianSize = 100;

    public static double RandomSize(Random random) => Math.Ceiling(LogNormal.Sample(random, Math.Log(MedianSize), 1));
}
