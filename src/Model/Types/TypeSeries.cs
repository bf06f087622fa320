namespace StreamMtd.Model;

/// <summary>The types of a window's events.</summary>
/// <param name="Codes">That of the event which ended each wait, as a place in <paramref name="Names"/>.</param>
/// <param name="Names">Some may not occur in the window.</param>
/// <param name="Counts">All the events of each stamp, oldest first. Unlike the codes, they do not depend on the order of ties.</param>
internal sealed record TypeSeries(byte[] Codes, IReadOnlyList<string> Names, StampCount[] Counts)
{
    public TypeSeries Slice(int start, int length)
    {
        StampCount[] counts = Counts[FirstCountFrom(start)..FirstCountFrom(start + length)];
        return new(Codes[start..(start + length)], Names, Array.ConvertAll(counts, count => count with { Wait = count.Wait - start }));
    }

    private int FirstCountFrom(int wait) =>
        ~Array.BinarySearch(Counts, default, Comparer<StampCount>.Create((count, _) => count.Wait < wait ? -1 : 1));
}
