using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Reads counts and times off a key's simulated paths. One seed gives the same paths to every question.</summary>
/// <param name="history">With at least <see cref="BlockHistory.BlocksMin"/> stamps.</param>
/// <param name="firstGaps">Equally likely gaps from the last stamp to the next, all longer than the wait so far.</param>
/// <param name="elapsed">The wait so far.</param>
/// <param name="tick">That of the stamps' clock, or 0.</param>
/// <param name="seed">Chooses the paths.</param>
internal sealed class AheadForecast(BlockHistory history, double[] firstGaps, double elapsed, double tick, int seed)
{
    public const int Paths = 1000;

    // A time that is on a tick may fall just short of it in a double.
    private const double Rounding = 1e-6;

    private readonly BlockPaths _paths = new(history);

    /// <summary>For each path, the events in the next so many seconds.</summary>
    public double[] Counts(double horizon)
    {
        // A simulated time stands for the nearest tick.
        double end = tick > 0 ? (TicksIn(elapsed + horizon) + 0.5) * tick : elapsed + horizon;
        return OnEachPath(step =>
        {
            double stamps = Math.Floor(Math.Max(0, end - step.Before.Seconds) / step.Stamp.Seconds);
            return stamps < step.Stamps ? Math.Round(step.Before.Events + (stamps * step.Stamp.Events)) : null;
        });
    }

    /// <summary>For each path, the seconds from now to the k-th next event.</summary>
    public double[] KthEventTimes(int k) =>
        OnEachPath(step =>
        {
            double stamps = Math.Ceiling((k - 0.5 - step.Before.Events) / step.Stamp.Events);
            return stamps <= step.Stamps ? OnTick(step.Before.Seconds + (stamps * step.Stamp.Seconds)) - elapsed : null;
        });

    private double TicksIn(double seconds) => Math.Floor((seconds / tick) + Rounding);

    private double OnTick(double seconds) => tick > 0 ? Math.Max(Math.Round(seconds / tick), TicksIn(elapsed) + 1) * tick : seconds;

    private double[] OnEachPath(Func<PathStep, double?> answer)
    {
        double[] answers = new double[Paths];
        for (int path = 0; path < Paths; path++)
        {
            double firstGap = OnTick(firstGaps[path * firstGaps.Length / Paths]);
            IEnumerable<PathStep> steps = _paths.Path(firstGap, Seeds.Stream(seed, path));
            answers[path] = steps.Select(answer).FirstOrDefault(found => found is not null) ?? double.PositiveInfinity;
        }

        return answers;
    }
}
