using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// Where in each bin its hazard lies. A bin starts as one flat cell, and a cell splits when its halves clearly differ. So the edges
/// close in on a feed's throttle or period, and a smooth feed pays nothing for them.
/// </summary>
[DataContract]
internal sealed class BinShapes
{
    private const int CellsMax = 128;
    private const float InheritedEventsMax = 6;
    private const float WidthMin = 1f / (1 << 14);
    private const float SplitChiSquare = 7;

    // A test of halves cannot see a comb of narrow peaks, so the first cells to fill are split in any case.
    private const int UntestedCellsMax = 64;
    private const float UntestedSplitEvents = 60;

    private const float MemoryEvents = 4000;

    // In order of position, with room for more at the end.
    [DataMember(Order = 0)] private Cell[] _cells = [.. Enumerable.Repeat(new Cell { End = 1, HazardBelowEnd = 1 }, WaitBins.Last)];

    // The first cell of each bin.
    [DataMember(Order = 1)] private byte[] _first = [.. Enumerable.Range(0, WaitBins.Count).Select(bin => (byte)bin)];

    private int Count => _first[WaitBins.Last];

    /// <summary>Takes now all the memory that it may come to need.</summary>
    public void Reserve() => Array.Resize(ref _cells, CellsMax + 1);

    public BinShapes Clone() => new() { _cells = [.. _cells], _first = [.. _first] };

    /// <summary>The share of the bin's hazard that lies before a share of its width, and the slope of that.</summary>
    public (double Share, double Slope) HazardBefore(int bin, double share)
    {
        Cell before = default;
        foreach (ref Cell cell in CellsOf(bin))
        {
            if (share <= cell.End)
            {
                double slope = ((double)cell.HazardBelowEnd - before.HazardBelowEnd) / (cell.End - before.End);
                return (before.HazardBelowEnd + (slope * (share - before.End)), slope);
            }

            before = cell;
        }

        return (share, 1);
    }

    /// <summary>The inverse of <see cref="HazardBefore"/>.</summary>
    public double WidthBefore(int bin, double share)
    {
        Cell before = default;
        foreach (ref Cell cell in CellsOf(bin))
        {
            if (share <= cell.HazardBelowEnd)
            {
                return before.End
                    + ((cell.End - before.End) * (share - before.HazardBelowEnd) / (cell.HazardBelowEnd - before.HazardBelowEnd));
            }

            before = cell;
        }

        return share;
    }

    /// <param name="bin">The bin in which a wait has ended.</param>
    /// <param name="share">How far into it.</param>
    /// <param name="hazard">The bin's whole hazard, as forecast for that wait.</param>
    /// <param name="passed">The sum of the same for the waits that have outlasted the bin, since the last that ended in it.</param>
    public void Learn(int bin, float share, float hazard, float passed)
    {
        Span<Cell> cells = CellsOf(bin);
        int toSplit = -1;
        float start = 0;
        for (int i = 0; i < cells.Length; i++)
        {
            ref Cell cell = ref cells[i];
            float half = (cell.End - start) / 2;
            cell.Early.Expected += (passed * half) + (hazard * Math.Clamp(share - start, 0, half));
            cell.Late.Expected += (passed * half) + (hazard * Math.Clamp(share - start - half, 0, half));
            if (share > start && share <= cell.End)
            {
                ref Tally ending = ref share <= start + half ? ref cell.Early : ref cell.Late;
                ending.Seen++;
                toSplit = half >= WidthMin && IsWorthSplitting(cell) ? i : -1;
            }

            if (cell.Whole.Seen + cell.Whole.Expected > MemoryEvents)
            {
                cell.Early = cell.Early.Times(0.5f);
                cell.Late = cell.Late.Times(0.5f);
            }

            start = cell.End;
        }

        if (toSplit >= 0)
        {
            Split(bin, toSplit);
        }

        Normalize(bin);
        if (Count > CellsMax)
        {
            MergeMostAlike();
        }
    }

    private Span<Cell> CellsOf(int bin) => bin == WaitBins.Last ? [] : _cells.AsSpan(_first[bin].._first[bin + 1]);

    private bool IsWorthSplitting(in Cell cell) =>
        Tally.ChiSquare(cell.Early, cell.Late) > SplitChiSquare || (cell.Whole.Seen > UntestedSplitEvents && Count < UntestedCellsMax);

    private void Split(int bin, int index)
    {
        int at = _first[bin] + index;
        Cell cell = _cells[at];
        float middle = ((index == 0 ? 0 : _cells[at - 1].End) + cell.End) / 2;
        if (Count == _cells.Length)
        {
            Array.Resize(ref _cells, Math.Min(Count + WaitBins.Count + 1, CellsMax + 1));
        }

        _cells.AsSpan(at..Count).CopyTo(_cells.AsSpan(at + 1));
        _cells[at] = Cell.Of(middle, cell.Early);
        _cells[at + 1] = Cell.Of(cell.End, cell.Late);
        foreach (ref byte first in _first.AsSpan(bin + 1))
        {
            first++;
        }
    }

    private void MergeMostAlike()
    {
        int bin = 0;
        int at = 0;
        float least = float.PositiveInfinity;
        for (int candidate = 0; candidate < WaitBins.Last; candidate++)
        {
            for (int i = _first[candidate]; i + 1 < _first[candidate + 1]; i++)
            {
                float difference = Tally.ChiSquare(_cells[i].Whole, _cells[i + 1].Whole);
                if (difference < least)
                {
                    least = difference;
                    bin = candidate;
                    at = i;
                }
            }
        }

        Cell merged = Cell.Of(_cells[at + 1].End, _cells[at].Whole + _cells[at + 1].Whole);
        _cells.AsSpan((at + 1)..Count).CopyTo(_cells.AsSpan(at));
        _cells[at] = merged;
        foreach (ref byte first in _first.AsSpan(bin + 1))
        {
            first--;
        }

        Normalize(bin);
    }

    private void Normalize(int bin)
    {
        Span<Cell> cells = CellsOf(bin);
        float total = 0;
        float start = 0;
        foreach (ref Cell cell in cells)
        {
            // The least share keeps each cell's own above the rounding of the running total.
            float ratio = (cell.Whole.Seen + 1) / (cell.Whole.Expected + 1);
            total += Math.Max(ratio * (cell.End - start), 1e-5f * total);
            cell.HazardBelowEnd = total;
            start = cell.End;
        }

        foreach (ref Cell cell in cells)
        {
            cell.HazardBelowEnd /= total;
        }
    }

    /// <summary>The waits that ended in a stretch, and those that would have if its bin were flat.</summary>
    [DataContract]
    internal struct Tally
    {
        [DataMember(Order = 0)] public float Seen;
        [DataMember(Order = 1)] public float Expected;

        public static Tally operator +(Tally a, Tally b) => new() { Seen = a.Seen + b.Seen, Expected = a.Expected + b.Expected };

        /// <summary>The evidence that the two have different ratios of seen to expected.</summary>
        public static float ChiSquare(Tally a, Tally b)
        {
            float seen = a.Seen + b.Seen;
            float share = (a.Expected + 1e-6f) / (a.Expected + b.Expected + 2e-6f);
            float excess = a.Seen - (share * seen);
            return excess * excess / ((seen * share * (1 - share)) + 0.5f);
        }

        public readonly Tally Times(float factor) => new() { Seen = factor * Seen, Expected = factor * Expected };
    }

    [DataContract]
    internal struct Cell
    {
        [DataMember(Order = 0)] public float End;
        [DataMember(Order = 1)] public float HazardBelowEnd;
        [DataMember(Order = 2)] public Tally Early;
        [DataMember(Order = 3)] public Tally Late;

        public readonly Tally Whole => Early + Late;

        /// <summary>Its halves are not known apart, so they count for only a few events, which a real difference soon outweighs.</summary>
        public static Cell Of(float end, Tally whole)
        {
            Tally half = whole.Times(Math.Min(1, InheritedEventsMax / whole.Seen) / 2);
            return new()
            {
                End = end,
                Early = half,
                Late = half,
            };
        }
    }
}
