namespace StreamMtd.Model;

/// <summary>
/// A rising function, straight between its knots and of slope 1 beyond them. With no knots it is the identity. Immutable.
/// </summary>
internal sealed class Polyline
{
    // Keeps every piece invertible, and every density above zero.
    private const double SlopeMin = 1e-4;

    private readonly double[] _from;
    private readonly double[] _to;

    /// <summary>Knots that do not advance, or are not finite, are dropped.</summary>
    public Polyline(IEnumerable<(double From, double To)> knots)
    {
        List<(double From, double To)> kept = [];
        foreach ((double from, double to) in knots.Where(knot => double.IsFinite(knot.From + knot.To)))
        {
            if (kept.Count == 0 || from > kept[^1].From + 1e-7)
            {
                kept.Add((from, kept.Count == 0 ? to : Math.Max(to, kept[^1].To + (SlopeMin * (from - kept[^1].From)))));
            }
        }

        _from = [.. kept.Select(knot => knot.From)];
        _to = [.. kept.Select(knot => knot.To)];
    }

    public static Polyline Identity { get; } = new([]);

    /// <summary>Each knot's two coordinates, end to end.</summary>
    public double[] Knots => [.. _from.Zip(_to).SelectMany(knot => new[] { knot.First, knot.Second })];

    public static Polyline OfKnots(double[] knots) => new(knots.Chunk(2).Select(pair => (pair[0], pair[1])));

    public double Apply(double value, out double slope) => Map(_from, _to, value, out slope);

    public double Invert(double value) => Map(_to, _from, value, out _);

    private static double Map(double[] from, double[] to, double value, out double slope)
    {
        slope = 1;
        if (from.Length == 0 || !(value > from[0]))
        {
            return from.Length == 0 ? value : value - from[0] + to[0];
        }

        int low = 0;
        for (int span = from.Length; span > 1; span -= span / 2)
        {
            low += from[low + (span / 2)] <= value ? span / 2 : 0;
        }

        slope = low + 1 < from.Length ? (to[low + 1] - to[low]) / (from[low + 1] - from[low]) : 1;
        return to[low] + (slope * (value - from[low]));
    }
}
