using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// Finds a clock's tick from the gaps so far: the median, over the last few blocks of gaps, of each block's greatest common divisor.
/// One divisor over all gaps would let a single finer stamp turn jitter off for ever.
/// Only a block's shortest gaps count: some feeds stamp a burst's events on a coarser grid than the bursts, and a grid shows in short gaps.
/// </summary>
[DataContract]
internal sealed class TickDetector
{
    private const int BlockGaps = 16;
    private const int Blocks = 5;

    // Eight different gaps share a factor by chance in one block of 250, and in three blocks of five once in a million.
    private const int ShortestGaps = 8;

    [DataMember(Order = 1)] private ulong _divisor;
    [DataMember(Order = 2)] private long _gaps;
    [DataMember(Order = 3)] private ulong _lastGap;

    // A bit for each of the last few blocks, set if it had ties or unequal gaps. The lowest is the block under way.
    [DataMember(Order = 4)] private ulong _irregular;
    [DataMember(Order = 5)] private ulong[] _divisors = new ulong[Blocks];

    // The different gaps of the block under way, shortest first.
    [DataMember(Order = 6)] private List<ulong> _shortest = [];

    /// <summary>The tick in nanoseconds, or 0 before the first gap.</summary>
    [DataMember(Order = 0)] public ulong Tick { get; private set; }

    /// <summary>Whether the gaps are nearly all equal, with no ties. The tick is then a period, and the clock may be far finer.</summary>
    public bool IsHeartbeat => _gaps < BlockGaps * Blocks ? _irregular == 0 : ulong.PopCount(_irregular >> 1) <= Blocks / 2;

    public void ObserveTie() => _irregular |= 1;

    public void Observe(ulong gap)
    {
        if (_divisor > 0 && gap != _lastGap)
        {
            _irregular |= 1;
        }

        _lastGap = gap;
        _divisor = GreatestCommonDivisor(gap, _divisor);
        _gaps++;
        KeepIfShort(gap);
        if (_gaps < BlockGaps * Blocks)
        {
            Tick = GreatestCommonDivisor(gap, Tick);
        }

        if (_gaps % BlockGaps == 0)
        {
            EndBlock();
        }
    }

    private static ulong GreatestCommonDivisor(ulong a, ulong b)
    {
        while (b > 1)
        {
            ulong remainder = a % b;
            a = b;
            b = remainder;
        }

        return b == 1 ? 1 : a;
    }

    private void KeepIfShort(ulong gap)
    {
        int rank = ~_shortest.BinarySearch(gap);
        if (rank is < 0 or >= ShortestGaps)
        {
            return;
        }

        if (_shortest.Count == ShortestGaps)
        {
            _shortest.RemoveAt(ShortestGaps - 1);
        }

        _shortest.Insert(rank, gap);
    }

    private void EndBlock()
    {
        _divisors[_gaps / BlockGaps % Blocks] = _shortest.Count == ShortestGaps ? _shortest.Aggregate(GreatestCommonDivisor) : _divisor;
        _shortest.Clear();
        _divisor = 0;
        _irregular = (_irregular % (1 << Blocks)) << 1;
        if (_gaps >= BlockGaps * Blocks)
        {
            Span<ulong> sorted = stackalloc ulong[Blocks];
            _divisors.CopyTo(sorted);
            sorted.Sort();
            Tick = sorted[Blocks / 2];
        }
    }
}
