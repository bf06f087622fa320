using MathNet.Numerics.Distributions;

namespace StreamMtd.Cli.Demo;

/// <summary>One trade of the demo.</summary>
/// <param name="Seconds">From the start of the demo.</param>
/// <param name="Type">Its side, or where it was made.</param>
/// <param name="Size">Its number of shares.</param>
internal readonly record struct Trade(double Seconds, string Type, double Size)
{
    public const double MedianSize = 100;

    public static double RandomSize(Random random) => Math.Ceiling(LogNormal.Sample(random, Math.Log(MedianSize), 1));
}
