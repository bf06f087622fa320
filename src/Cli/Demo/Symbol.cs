using StreamMtd.Model;

namespace StreamMtd.Cli.Demo;

/// <summary>
/// A made-up share whose trades follow an MTD point process, on a clock that runs fast or stops during one stretch of each cycle.
/// </summary>
/// <param name="Name">Its key.</param>
/// <param name="Rate">Its usual trades a second.</param>
/// <param name="Shape">The lower, the more its trades cluster.</param>
/// <param name="Episode">Seconds into each cycle, and how fast its clock runs between them.</param>
internal sealed record Symbol(string Name, double Rate, double Shape, (double From, double To, double Speed) Episode = default)
{
    private const double CycleSeconds = 120;

    /// <summary>
    /// Seconds from the start of the demo, from <paramref name="first"/> on, which is negative. The past has no episodes.
    /// </summary>
    public IEnumerable<double> Trades(double first, int seed)
    {
        Dictionary<string, double> parameters = new() { ["scale"] = (Shape - 2) / (Shape * Rate), ["shape"] = Shape };
        double time = first;
        foreach (double wait in new PointProcess(Family.Named("scaled-lomax"), parameters, [0.5, 0.3, 0.2]).SimulateWaits(seed))
        {
            time = Advance(time, wait);
            yield return time;
        }
    }

    private double Advance(double time, double wait)
    {
        while (true)
        {
            double cycle = Math.Floor(time / CycleSeconds) * CycleSeconds;
            (double until, double speed) =
                time < 0 ? (0, 1)
                : time < cycle + Episode.From ? (cycle + Episode.From, 1)
                : time < cycle + Episode.To ? (cycle + Episode.To, Episode.Speed)
                : (cycle + CycleSeconds, 1);
            if (wait < (until - time) * speed)
            {
                return time + (wait / speed);
            }

            wait = wait - ((until - time) * speed);
            time = until;
        }
    }
}
