using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>How many events may have been triggered on their source's own stamp, where nothing shows which came first.</summary>
internal sealed class SharedStamps(int typeCount, double tick)
{
    // By source and then by target: the pairs on one stamp beyond those of chance, and the target events in any such pair.
    private readonly double[,] _excessPairs = new double[typeCount, typeCount];
    private readonly double[,] _events = new double[typeCount, typeCount];

    public double Events(int source, int target) => Math.Clamp(_excessPairs[source, target], 0, _events[source, target]);

    /// <param name="rows">Some consecutive stamps.</param>
    /// <param name="counts">Their events of each type.</param>
    public void Add(StampCount[] rows, double[] counts)
    {
        for (int first = 0, end = 1; first < rows.Length; first = end++)
        {
            while (end < rows.Length && rows[end].Gap == 0)
            {
                end++;
            }

            AddStamp(rows.AsSpan(first..end));
        }

        double ticks = rows.Sum(row => (double)row.Gap) / tick;
        for (int source = 0; source < typeCount; source++)
        {
            for (int target = 0; target < typeCount; target++)
            {
                _excessPairs[source, target] -= counts[source] * counts[target] / ticks / (source == target ? 2 : 1);
            }
        }
    }

    private void AddStamp(ReadOnlySpan<StampCount> stamp)
    {
        foreach (StampCount source in stamp)
        {
            foreach (StampCount target in stamp)
            {
                bool isSelf = source.Type == target.Type;
                double later = isSelf ? target.Events - 1 : target.Events;
                _events[source.Type, target.Type] += later;
                _excessPairs[source.Type, target.Type] += source.Events * later / (isSelf ? 2 : 1);
            }
        }
    }
}
