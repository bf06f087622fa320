using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// A window laid out for the likelihood, shared by all chains. Its waits are those of the series and then the open one.
/// Column c of the matrix is wait c + lags, since the first waits are only conditioned on.
/// </summary>
internal sealed class Window
{
    /// <summary>Rows are padded to a multiple of this, which is what the unrolled loops take in one step.</summary>
    public const int Block = 4 * Lanes.CountMax;

    public Window(WaitSeries series, Layout layout, double? meanWait = null)
    {
        Series = series;
        Layout = layout;
        MeanWait = meanWait ?? series.MeanWait;
        Waits = series.OpenWait > 0 ? [.. series.Waits, series.OpenWait] : series.Waits;
        Closed = series.Count - layout.Lags;
        Columns = (Waits.Length - layout.Lags + Block - 1) / Block * Block;
        Phases = layout.Season is { } season
            ? [.. Waits.Select((_, i) => season.Phase(i < series.Count ? series.StartOf(i) : series.Ends[^1]))]
            : [];
    }

    public WaitSeries Series { get; }

    public Layout Layout { get; }

    public double MeanWait { get; }

    public double[] Waits { get; }

    /// <summary>The number of columns that hold a density. The open wait's survival, if any, is in the next.</summary>
    public int Closed { get; }

    public bool HasOpenWait => Series.OpenWait > 0;

    /// <summary>The length of a row. Padding holds 1, which adds nothing to a log likelihood.</summary>
    public int Columns { get; }

    /// <summary>Where in the season each wait starts.</summary>
    public double[] Phases { get; }
}
