using System.Globalization;

namespace StreamMtd.Online;

/// <summary>The next event comes within <paramref name="Seconds"/> with probability <paramref name="Level"/>.</summary>
/// <param name="Level">A probability between 0 and 1.</param>
/// <param name="Seconds">Time from the record's own time.</param>
public readonly record struct Quantile(double Level, double Seconds)
{
    /// <summary>The level as JSON names it, never with an exponent.</summary>
    internal string Name => Level.ToString("0.###############", CultureInfo.InvariantCulture);

    internal static Dictionary<string, double> ByName(IEnumerable<Quantile> quantiles) =>
        quantiles.DistinctBy(quantile => quantile.Name).ToDictionary(quantile => quantile.Name, quantile => quantile.Seconds);
}
