using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>The latest errors of a forecast on the log scale, in order of size.</summary>
[DataContract]
internal struct RecentErrors()
{
    public const int Capacity = 72;

    // An entry is a signed code of nine bits above its place in the order of arrival. Codes grow as the error's root, so a small error
    // keeps more digits.
    private const int PlaceBits = 7;
    private const int CodeMax = 255;
    private const double ErrorMax = 8;

    // The scale of a logistic law that stands in for errors not yet seen.
    private const double PriorScale = 0.5;

    [DataMember(Order = 0)] private short[] _sorted = new short[Capacity];
    [DataMember(Order = 1)] private long _added;

    public readonly int Count => (int)Math.Min(_added, Capacity);

    public void Add(double error)
    {
        int place = (int)(_added % Capacity);
        int hole = _added < Capacity ? place : IndexOf(place);
        short entry = (short)((Encode(error) << PlaceBits) | place);
        int index = ~_sorted.AsSpan(0, Count).BinarySearch(entry);
        index = index < 0 ? hole : index;
        if (index > hole)
        {
            index--;
            Array.Copy(_sorted, hole + 1, _sorted, hole, index - hole);
        }
        else
        {
            Array.Copy(_sorted, index, _sorted, index + 1, hole - index);
        }

        _sorted[index] = entry;
        _added++;
    }

    /// <summary>The i-th smallest of n stands at i / (n + 1), so that a new error falls below it with just that chance.</summary>
    public readonly double Quantile(double level)
    {
        int last = Count - 1;
        double rank = (level * (Count + 1)) - 1;
        if (rank >= 0 && rank < last)
        {
            int below = (int)rank;
            return double.Lerp(ErrorAt(below), ErrorAt(below + 1), rank - below);
        }

        // Beyond the sample, a logistic tail goes on from its end.
        double logOdds = Math.Log(level / (1 - level));
        if (Count == 0)
        {
            return PriorScale * logOdds;
        }

        double logOddsOfEnd = Math.Log(Count);
        double scale = (PriorScale / Count) + (last == 0 ? 0 : (ErrorAt(last) - ErrorAt(0)) / (2 * logOddsOfEnd));
        return rank < 0 ? ErrorAt(0) + (scale * (logOdds + logOddsOfEnd)) : ErrorAt(last) + (scale * (logOdds - logOddsOfEnd));
    }

    public readonly double ShareBelow(double error)
    {
        if (Count == 0)
        {
            return 1 / (1 + Math.Exp(-error / PriorScale));
        }

        int index = _sorted.AsSpan(0, Count).BinarySearch((short)(Encode(error) << PlaceBits));
        return (index < 0 ? ~index : index) / (double)Count;
    }

    private static int Encode(double error) =>
        (int)Math.Round(Math.CopySign(CodeMax * Math.Sqrt(Math.Min(1, Math.Abs(error) / ErrorMax)), error));

    private readonly double ErrorAt(int index)
    {
        int code = _sorted[index] >> PlaceBits;
        return code * Math.Abs(code) * (ErrorMax / (CodeMax * CodeMax));
    }

    private readonly int IndexOf(int place)
    {
        int index = 0;
        while ((_sorted[index] & ((1 << PlaceBits) - 1)) != place)
        {
            index++;
        }

        return index;
    }
}
