namespace StreamMtd.Model;

/// <summary>A window of waits, oldest first, with any breaks left out.</summary>
/// <param name="waits">Seconds, each above zero.</param>
/// <param name="ends">When each wait ended. Only seasons and charts read it.</param>
/// <param name="openWait">How long the window runs on after its last event.</param>
internal sealed class WaitSeries(double[] waits, EventTime[] ends, double openWait = 0)
{
    public static WaitSeries Empty { get; } = new([], []);

    public double[] Waits => waits;

    public EventTime[] Ends => ends;

    public double OpenWait => openWait;

    /// <summary>Null when the events have no types.</summary>
    public TypeSeries? Types { get; init; }

    public int Count => waits.Length;

    // A plain loop, since a vector sum would depend on the processor.
    public double MeanWait => waits.Sum() / waits.Length;

    /// <summary>Waits that follow each other from <paramref name="start"/>, with no breaks.</summary>
    public static WaitSeries Of(IEnumerable<double> waits, EventTime start = default, double openWait = 0)
    {
        double[] values = [.. waits];
        EventTime[] ends = new EventTime[values.Length];
        EventTime time = start;
        for (int i = 0; i < values.Length; i++)
        {
            time = time.AddSeconds(values[i]);
            ends[i] = time;
        }

        return new(values, ends, openWait);
    }

    public EventTime StartOf(int index) => ends[index].AddSeconds(-waits[index]);

    /// <summary>A part of the window, with no open wait.</summary>
    public WaitSeries Slice(int start, int length)
    {
        Range part = start..(start + length);
        return new(waits[part], ends[part]) { Types = Types?.Slice(start, length) };
    }
}
