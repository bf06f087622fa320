using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Alerts;

internal sealed class FalseAlertStudy : Study
{
    private static readonly (string Family, Dictionary<string, double> Parameters)[] Processes =
    [
        ("lomax", new() { ["scale"] = 1, ["shape"] = 4 }),
        (
            "burr",
            new()
            {
                ["scale"] = 1,
                ["gamma"] = 2,
                ["shape"] = 6,
            }),
        (
            "cluster",
            new()
            {
                ["scale"] = 0.1,
                ["shape"] = 5,
                ["pi0"] = 0.5,
                ["mu"] = 0.2,
            }),
        (
            "adaptive",
            new()
            {
                ["scale"] = 2,
                ["gamma"] = 1.2,
                ["shape"] = 5,
                ["pi0"] = 0.3,
                ["mu"] = 1,
                ["smoothing"] = 0.05,
                ["pull"] = 0.7,
            }),
    ];

    public override string Name => "false-alerts";

    public override string Summary => "alerts raised on untouched streams, and in brackets the number that the budget allows";

    public override Task RunAsync(BenchContext bench)
    {
        RecordedStream[] simulated =
        [
            .. Processes
                .AsParallel()
                .AsOrdered()
                .Select(process => Simulate(process.Family, process.Parameters, bench.Quick ? 6000 : 200_000)),
        ];
        BenchContext.Table(
            ["stream", "events", "spike, 1 in 2,500", "spike, 1 in 10,000", "silence, 1 in 10,000", "silence, 1 in 100,000"],
            simulated
                .Concat(RecordedStream.Real(bench))
                .Select(stream =>
                    (string[])
                        [
                            stream.Name,
                            $"{stream.Steps.Count:N0}",
                            Spikes(stream, 2500),
                            Spikes(stream, 10_000),
                            Silences(stream, 10_000),
                            Silences(stream, 100_000),
                        ]));
        return Task.CompletedTask;
    }

    private static string Spikes(RecordedStream stream, int budget) =>
        Cell(stream, AlertOptions.None with { SpikeBudget = Extent.OfEvents(budget) }, budget);

    private static string Silences(RecordedStream stream, int budget) =>
        Cell(stream, AlertOptions.None with { SilenceBudget = Extent.OfEvents(budget) }, budget);

    private static string Cell(RecordedStream stream, AlertOptions options, int budget) =>
        $"{stream.CountFired(options)} ({(double)stream.Steps.Count / budget:F1})";

    // The default family is fitted whatever made the stream. These do not drift, so fewer refits lose little.
    private static RecordedStream Simulate(string family, Dictionary<string, double> parameters, int events)
    {
        IEnumerable<double> waits = new PointProcess(Family.Named(family), parameters, [0.5, 0.3, 0.2])
            .SimulateWaits(seed: 7)
            .Take(events);
        return new RecordedStream(
            $"simulated {family}",
            WaitSeries.Of(waits).Ends.Select(time => new StreamEvent(family, time)),
            new PipelineOptions
            {
                Fit = new() { Threads = 1 },
                RefitEvery = Extent.OfEvents(10_000),
            });
    }
}
