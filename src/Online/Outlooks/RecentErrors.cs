namespace StreamMtd.Online;

/// <summary>The latest errors of a forecast on the log scale, in order of size. It works in its caller's memory.</summary>
/// <param name="sorted">Of <see cref="Capacity"/> entries.</param>
/// <param name="added">How many errors it has had.</param>
internal readonly ref struct RecentErrors(Span<short> sorted, long added)
{
    public const int Capacity = 72;

    // An entry is a signed code of nine bits above its place in the order of arrival. Codes grow as the error's root, so a small error
    // keeps more digits.
    private const int PlaceBits = 7;
    private const int CodeMax = 255;
    private const double ErrorMax = 8;

    // The scale of a logistic law that stands in for errors not yet seen.
    private const double PriorScale = 0.5;

    private readonly Span<short> _sorted = sorted;

    public int Count { get; } = (int)Math.Min(added, Capacity);

    /// <summary>Takes the place of the oldest, once it is full. The caller then counts it.</summary>
    public void Add(double error)
    {
        int place = (int)(added % Capacity);
        int hole = added < Capacity ? place : IndexOf(place);
        short entry = (short)((Encode(error) << PlaceBits) | place);
        int index = CountBelow(entry);
        if (index > hole)
        {
            _sorted[(hole + 1)..index].CopyTo(_sorted[hole..]);
            _sorted[index - 1] = entry;
        }
        else
        {
            _sorted[index..hole].CopyTo(_sorted[(index + 1)..]);
            _sorted[index] = entry;
        }
    }

    /// <summary>The i-th smallest of n stands at i / (n + 1), so that a new error falls below it with just that chance.</summary>
    public double Quantile(double level)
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

    public double ShareBelow(double error)
    {
        if (Count == 0)
        {
            return 1 / (1 + Math.Exp(-error / PriorScale));
        }

        return CountBelow((short)(Encode(error) << PlaceBits)) / (double)Count;
    }

    private static int Encode(double error) =>
        (int)Math.Round(Math.CopySign(CodeMax * Math.Sqrt(Math.Min(1, Math.Abs(error) / ErrorMax)), error));

    private int CountBelow(short entry) =>
        _sorted[..Count].IndexOfAnyInRange(entry, short.MaxValue) is >= 0 and int index ? index : Count;

    private double ErrorAt(int index)
    {
        int code = _sorted[index] >> PlaceBits;
        return code * Math.Abs(code) * (ErrorMax / (CodeMax * CodeMax));
    }

    private int IndexOf(int place)
    {
        int index = 0;
        while ((_sorted[index] & ((1 << PlaceBits) - 1)) != place)
        {
            index++;
        }

        return index;
    }
}
