using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

/// <summary>
/// Each burst is tried on a copy of a detector's state, so bursts do not affect each other and a short stream yields many.
/// A burst that begins while a detector is busy with another alert counts neither way.
/// </summary>
internal sealed class BurstStudy : Study
{
    private const int FirstBurst = 2000;
    private const int BurstEvery = 100;

    internal static readonly AlertOptions Options = AlertOptions.None with { SpikeBudget = Extent.OfEvents(2500) };
    internal static readonly (int Speed, int Events)[] Bursts = [(3, 60), (5, 40), (10, 20)];

    public override string Name => "bursts";

    public override string Summary => "share of bursts caught before they end, and median delay in events, at equal alert counts";

    public override Task RunAsync(BenchContext bench)
    {
        BenchContext.Table(["stream", "detector", "alerts", "busy", "×3", "×5", "×10"], RecordedStream.Real(bench).SelectMany(Rows));
        return Task.CompletedTask;
    }

    private static IEnumerable<string[]> Rows(RecordedStream stream)
    {
        Outcome ours = TryOurs(stream);
        int bursts = Enumerable.Range(0, stream.Steps.Count).Count(index => IsBurstAt(stream, index));
        double meanWait = stream.Steps.Where(step => !step.IsBreak).Average(step => step.Wait);
        Outcome Best(double[] settings, Func<double, double, PeerDetector> create) =>
            settings
                .Select(setting => TryPeer(stream, threshold => create(setting, threshold), ours.Alerts))
                .MaxBy(outcome => outcome.Delays.Sum(delays => delays.Count(delay => delay > 0)) / (double)outcome.Delays.Count)!;

        yield return ours.Row($"{stream.Name}, {bursts:N0} bursts", "StreamMtd", bursts);
        yield return Best([0.05, 0.02, 0.005, 0.002], (weight, threshold) => new PoissonCusum(weight, meanWait, threshold))
            .Row("", "Poisson CUSUM", bursts);
        yield return Best([2, 5, 10, 20], (binEvents, threshold) => new CountZScore(binEvents, meanWait, threshold))
            .Row("", "count z-score", bursts);
    }

    private static Outcome TryOurs(RecordedStream stream)
    {
        List<int[]> delays = [];
        List<AlertRecord> records = stream.Alert(Options, (index, alerts, forecaster) =>
        {
            if (IsBurstAt(stream, index) && !alerts.IsFiring)
            {
                delays.Add(Delays(stream, index, () => Copy(alerts, forecaster, stream.Steps[index - 1].Time)));
            }
        });
        return new Outcome(records.Count(alert => alert.State == AlertState.Firing), delays);
    }

    private static Func<double, bool> Copy(DrivenAlerts original, Ensemble model, EventTime time)
    {
        Learner learner = StateCodec.Read<Learner>(StateCodec.Write(model.Learner));
        Ensemble forecaster = new(model.Posterior.Clone(), mixes: true, learner, () => WaitSeries.Empty);
        DrivenAlerts alerts = new("copy", Options, _ => { }, original.Save());
        return wait =>
        {
            time = time.AddSeconds(wait);
            alerts.Observe(forecaster, wait, time);
            return alerts.IsFiring;
        };
    }

    // The peer is given, with hindsight, the lowest threshold at which it raises no more alerts than ours did.
    private static Outcome TryPeer(RecordedStream stream, Func<double, PeerDetector> create, int alerts)
    {
        double[] waits = [.. stream.Steps.Where(step => !step.IsBreak).Select(step => step.Wait)];
        double low = 0.5;
        double high = 10_000;
        for (int halving = 0; halving < 16; halving++)
        {
            double middle = Math.Sqrt(low * high);
            (low, high) = waits.Count(create(middle).Fires) > alerts ? (middle, high) : (low, middle);
        }

        PeerDetector detector = create(high);
        List<int[]> delays = [];
        int fired = 0;
        for (int index = 0; index < stream.Steps.Count; index++)
        {
            if (IsBurstAt(stream, index) && !detector.IsResting)
            {
                delays.Add(Delays(stream, index, () => detector.Clone().Fires));
            }

            fired += !stream.Steps[index].IsBreak && detector.Fires(stream.Steps[index].Wait) ? 1 : 0;
        }

        return new Outcome(fired, delays);
    }

    private static bool IsBurstAt(RecordedStream stream, int index) =>
        index >= FirstBurst
        && index % BurstEvery == 0
        && index + BurstEvery <= stream.Steps.Count
        && !Enumerable.Range(index, Bursts[0].Events).Any(inside => stream.Steps[inside].IsBreak);

    /// <summary>For each kind of burst, the number of its events up to the alert, or 0 if it was missed.</summary>
    private static int[] Delays(RecordedStream stream, int start, Func<Func<double, bool>> copy) =>
        [
            .. Bursts.Select(burst =>
            {
                Func<double, bool> fires = copy();
                return Enumerable.Range(1, burst.Events).FirstOrDefault(count => fires(stream.Steps[start + count - 1].Wait / burst.Speed));
            }),
        ];

    private sealed record Outcome(int Alerts, List<int[]> Delays)
    {
        public string[] Row(string stream, string detector, int bursts) =>
            [stream, detector, $"{Alerts}", $"{100 - (100.0 * Delays.Count / bursts):F1}%", .. Bursts.Select((_, kind) => Cell(kind))];

        private string Cell(int kind)
        {
            int[] caught = [.. Delays.Select(delays => delays[kind]).Where(delay => delay > 0).Order()];
            return caught.Length == 0 ? "0%" : $"{100.0 * caught.Length / Delays.Count:F1}% ({caught[caught.Length / 2]})";
        }
    }
}
