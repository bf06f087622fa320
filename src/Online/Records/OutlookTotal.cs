namespace StreamMtd.Online;

/// <summary>The forecast of a window's count or volume.</summary>
public sealed class OutlookTotal
{
    internal OutlookTotal(double mean, IReadOnlyList<TotalQuantile> quantiles)
    {
        Mean = mean;
        Quantiles = quantiles;
    }

    /// <summary>The expected total.</summary>
    public double Mean { get; }

    /// <summary>By rising level.</summary>
    public IReadOnlyList<TotalQuantile> Quantiles { get; }
}

/// <summary>The total is at most <paramref name="Value"/> with a probability of at least <paramref name="Level"/>.</summary>
/// <param name="Level">A probability between 0 and 1.</param>
/// <param name="Value">A count or a volume.</param>
public readonly record struct TotalQuantile(double Level, double Value);
