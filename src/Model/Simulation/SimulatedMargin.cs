namespace StreamMtd.Model;

/// <summary>The margin of a process that has no formula for it: the mean of its forecasts along a simulated run.</summary>
internal static class SimulatedMargin
{
    private const int States = 250;
    private const int Spacing = 40;
    private const int WaitsForMean = 200_000;

    public static Margin Of(DrawSet draw)
    {
        Layout layout = draw.Layout;
        DrawSet plain = new(
            new Layout(layout.Family, layout.Lags, season: null),
            draw.MeanWait,
            [.. layout.FamilyPart(draw[0]), .. layout.Weights(draw[0])]);
        ExactMixture state = new(plain);
        Random random = Seeds.Stream(1);
        double Run(int waits) => Enumerable.Range(0, waits).Sum(_ => state.Advance(random));
        Run(25 * Spacing);
        Mixture[] states = new Mixture[States];
        for (int i = 0; i < States; i++)
        {
            Run(Spacing);
            states[i] = state.Clone();
        }

        double LogMean(Func<Mixture, double> logOf)
        {
            lock (states)
            {
                return Math.Log(states.Average(one => Math.Exp(logOf(one))));
            }
        }

        return new Margin(
            wait => LogMean(one => one.TailAt(wait).LogDensity),
            wait => LogMean(one => one.TailAt(wait).LogSurvival),
            draw.MeanWait,
            () => Run(WaitsForMean) / WaitsForMean);
    }
}
