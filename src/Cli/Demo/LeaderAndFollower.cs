using MathNet.Numerics.Distributions;

namespace StreamMtd.Cli.Demo;

/// <summary>A made-up future and its spot market under one key. Trades in the future, large ones above all, bring spot trades.</summary>
internal static class LeaderAndFollower
{
    public const string Name = "FLUX";

    private const double TradesPerSecond = 9;
    private const double FutureShare = 0.7;
    private const double MeanDelaySeconds = 0.005;

    /// <summary>Endless and in order, from <paramref name="first"/> seconds on.</summary>
    public static IEnumerable<Trade> Trades(double first, int seed)
    {
        Random random = new(seed);
        PriorityQueue<Trade, double> due = new();
        double time = first;
        while (true)
        {
            time += Exponential.Sample(random, TradesPerSecond);
            while (due.Count > 0 && due.Peek().Seconds < time)
            {
                yield return due.Dequeue();
            }

            bool isFuture = random.NextDouble() < FutureShare;
            double size = Trade.RandomSize(random);
            yield return new(time, isFuture ? "future" : "spot", size);
            if (isFuture && random.NextDouble() < size / (size + Trade.MedianSize))
            {
                double later = time + Exponential.Sample(random, 1 / MeanDelaySeconds);
                due.Enqueue(new(later, "spot", Trade.RandomSize(random)), later);
            }
        }
    }
}
