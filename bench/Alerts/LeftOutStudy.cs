using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

/// <summary>Chooses the thresholds' shapes on all sources of labelled incidents but one, and scores them on that one.</summary>
internal sealed class LeftOutStudy : Study
{
    private const double FalseAKeyWeekMax = 0.6;

    private static readonly double[] Floors = [5, 6, 7, 8, 10];
    private static readonly double[] Spreads = [0.2, 0.3, 0.4];
    private static readonly double[] TailWeights = [0.5, 1, 1.5];

    public override string Name => "left-out";

    public override string Summary => "labelled incidents, with the defaults and with thresholds chosen on the other sources";

    public override Task RunAsync(BenchContext bench)
    {
        ILookup<string, LabelledSeries> sources = LabelledSeries.ReadAll().ToLookup(series => series.Source);
        Dictionary<string, IncidentTally> Score(AlertOptions options) =>
            sources.ToDictionary(source => source.Key, source => source.Select(one => one.Score(options)).Aggregate(IncidentTally.Sum));

        Dictionary<string, IncidentTally> tuned = Score(new());
        IEnumerable<AlertOptions> grid = Grid().Take(bench.Quick ? 8 : int.MaxValue);
        Dictionary<string, IncidentTally>[] trials = [.. grid.AsParallel().AsOrdered().Select(Score)];
        Dictionary<string, IncidentTally> leftOut = tuned.Keys.ToDictionary(name => name, name => BestWithout(name, trials)[name]);
        BenchContext.Table(
            ["source", "incidents", "F1", "false a key-week", "F1, left out", "false, left out"],
            [
                .. tuned.Keys.Order().Select(source => Row(source, [tuned[source]], [leftOut[source]])),
                Row("mean", [.. tuned.Values], [.. leftOut.Values]),
            ]);
        return Task.CompletedTask;
    }

    private static IEnumerable<AlertOptions> Grid() =>
        from spikeFloor in Floors
        from spread in Spreads
        from tailWeight in TailWeights
        from dropFloor in Floors
        select new AlertOptions
        {
            SpikeShape = new(spikeFloor, spread, tailWeight),
            DropShape = ThresholdShape.OfDrops with { Floor = dropFloor },
        };

    private static Dictionary<string, IncidentTally> BestWithout(string source, Dictionary<string, IncidentTally>[] trials) =>
        trials.MaxBy(trial =>
        {
            IncidentTally[] others = [.. trial.Where(one => one.Key != source).Select(one => one.Value)];
            return (others.Average(tally => tally.FalseAKeyWeek) <= FalseAKeyWeekMax, others.Average(tally => tally.F1));
        })!;

    private static string[] Row(string name, IncidentTally[] tuned, IncidentTally[] leftOut) =>
        [name, $"{tuned.Sum(tally => tally.Incidents)}", .. Means(tuned), .. Means(leftOut)];

    private static string[] Means(IncidentTally[] tallies) =>
        [$"{tallies.Average(tally => tally.F1):F3}", $"{tallies.Average(tally => tally.FalseAKeyWeek):F2}"];
}
