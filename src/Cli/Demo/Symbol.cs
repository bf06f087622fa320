using StreamMtd.Model;

namespace StreamMtd.Cli.Demo;

/// <summary>
/// A made-up share whose trades follow an MTD point process, on a clock whose speed changes during one episode of each cycle.
/// It usually has <paramref name="Rate"/> trades a second, which cluster more the lower its <paramref name="Shape"/>.
/// </summary>
internal sealed record Symbol(string Name, double Rate, double Shape)
{
    private const double CycleSeconds = 180;

    // A trade soon after another is often part of the same order, and so on the same side.
    private const double SameSideInWaits = 0.7;

    /// <summary>
    /// Its buys and sells from <paramref name="first"/> seconds on, which is negative. The past has no episodes,
    /// and each cycle from then on has the next of <paramref name="episodes"/>.
    /// </summary>
    public IEnumerable<Trade> Trades(double first, Episode[] episodes, int seed)
    {
        Dictionary<string, double> parameters = new() { ["scale"] = (Shape - 2) / (Shape * Rate), ["shape"] = Shape };
        Random random = new(seed);
        bool isBuy = true;
        double time = first;
        foreach (double wait in new PointProcess(Family.Named("scaled-lomax"), parameters, [0.5, 0.3, 0.2]).SimulateWaits(seed))
        {
            time = Advance(time, wait, episodes);
            if (random.NextDouble() > Math.Exp(-wait * Rate / SameSideInWaits))
            {
                isBuy = random.Next(2) == 0;
            }

            yield return new(time, isBuy ? "buy" : "sell", Trade.RandomSize(random));
        }
    }

    private static double Advance(double time, double wait, Episode[] episodes)
    {
        while (true)
        {
            int number = (int)Math.Max(0, time / CycleSeconds);
            double cycle = number * CycleSeconds;
            Episode episode = episodes[number % episodes.Length];
            (double until, double speed) =
                time < 0 ? (0, 1)
                : time < cycle + episode.From ? (cycle + episode.From, 1)
                : time < cycle + episode.To ? (cycle + episode.To, episode.Speed)
                : (cycle + CycleSeconds, 1);
            if (wait < (until - time) * speed)
            {
                return time + (wait / speed);
            }

            wait -= (until - time) * speed;
            time = until;
        }
    }
}
