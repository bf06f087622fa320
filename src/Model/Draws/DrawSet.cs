namespace StreamMtd.Model;

/// <summary>Parameter sets to average over, each with its share. Immutable.</summary>
internal sealed class DrawSet
{
    private readonly double[] _values;
    private SeasonClock[]? _clocks;

    /// <param name="layout">The shape of a draw.</param>
    /// <param name="meanWait">The mean wait of the fitted window, at which the level starts and by which it is measured.</param>
    /// <param name="values">The draws, end to end.</param>
    /// <param name="shares">They sum to 1. Equal if left out.</param>
    public DrawSet(Layout layout, double meanWait, double[] values, double[]? shares = null)
    {
        Layout = layout;
        MeanWait = meanWait;
        _values = values;
        Count = values.Length / layout.Width;
        Shares = shares ?? [.. Enumerable.Repeat(1.0 / Count, Count)];
    }

    public Layout Layout { get; }

    public double MeanWait { get; }

    public int Count { get; }

    public double[] Shares { get; }

    /// <summary>Each draw's season, or null when the model has none. Threads that race to build it build the same thing.</summary>
    public SeasonClock[]? Clocks => Layout.Season is { } season ? _clocks ??= BuildClocks(season) : null;

    /// <summary>The draws laid out for the vector code, or null when it cannot run them. All mixtures of this set share it.</summary>
    public VectorDraws? Vectors => field ??= VectorDraws.Suit(this) ? new(this) : null;

    public ReadOnlySpan<double> this[int draw] => _values.AsSpan(draw * Layout.Width, Layout.Width);

    public DrawSet Pick(IReadOnlyList<int> draws, double[]? shares = null)
    {
        double[] values = new double[draws.Count * Layout.Width];
        for (int i = 0; i < draws.Count; i++)
        {
            this[draws[i]].CopyTo(values.AsSpan(i * Layout.Width));
        }

        return new(Layout, MeanWait, values, shares);
    }

    public DrawSet Only(int draw) => new(Layout, MeanWait, this[draw].ToArray()) { _clocks = _clocks is null ? null : [_clocks[draw]] };

    /// <summary>Exactly <paramref name="count"/> evenly spaced draws, with repeats if there are fewer.</summary>
    public DrawSet Spread(int count) => Pick([.. Enumerable.Range(0, count).Select(i => (int)((i + 0.5) * Count / count))]);

    public DrawSet Thin(int most) => Count <= most ? this : Spread(most);

    public double MeanEndogeneity() =>
        Enumerable.Range(0, Count).Sum(draw => Shares[draw] * (1 - Layout.Family.BackgroundAt(this[draw]).OutsideShare)) / Shares.Sum();

    private SeasonClock[] BuildClocks(Season season) =>
        [.. Enumerable.Range(0, Count).Select(draw => new SeasonClock(season, Layout.SeasonPart(this[draw])))];
}
