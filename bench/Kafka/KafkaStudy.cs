namespace StreamMtd.Bench.Kafka;

internal sealed class KafkaStudy : Study
{
    private const int EventsPerSecond = 10_000;

    public override string Name => "kafka";

    public override string Summary => "throughput and latency through the embedded broker, beside a bare consume-and-produce loop";

    public override async Task RunAsync(BenchContext bench)
    {
        (int rounds, int eventsPerKey, double seconds) = bench.Quick ? (1, 50_000, 6) : (3, 50_000, 15);
        (double[] served, int recordBytes) = await KafkaRun.PaceAsync(KafkaRun.Service(), EventsPerSecond, warmUpSeconds: 5, seconds);
        (double[] bare, _) = await KafkaRun.PaceAsync(KafkaRun.Bare(recordBytes), EventsPerSecond, warmUpSeconds: 5, seconds);
        BenchContext.Table(
            [$"latency at {EventsPerSecond:N0} events a second", "median ms", "p99 ms", "p99 over the bare loop's"],
            [LatencyRow("bare loop", bare), LatencyRow("`run`", served)]);

        (string Name, Candidate Run, List<double> Rates)[] candidates =
        [
            ("bare loop", KafkaRun.Bare(recordBytes), []),
            ("`run`", KafkaRun.Service(), []),
            ("`run --engines 2`", KafkaRun.Service("--engines", "2"), []),
            ("`run --emit-every 1s`", KafkaRun.Service("--emit-every", "1s"), []),
            ("`run --emit-every 1s --engines 2`", KafkaRun.Service("--emit-every", "1s", "--engines", "2"), []),
        ];
        foreach ((string name, Candidate run, List<double> rates) in Enumerable.Repeat(candidates, rounds).SelectMany(round => round))
        {
            bool isThinned = name.Contains("--emit-every", StringComparison.Ordinal);
            rates.Add(await KafkaRun.DrainAsync(run, eventsPerKey, isThinned ? KafkaRun.EventsReadAsync : KafkaRun.RecordsWrittenAsync));
        }

        BenchContext.Table(
            [$"a backlog, to records of {recordBytes} bytes", $"events a second, median of {rounds}", "share of the bare loop's"],
            candidates.Select(candidate =>
                new[] { candidate.Name, $"{Median(candidate.Rates):N0}", $"{Median(candidate.Rates) / Median(candidates[0].Rates):F2}" }));

        string[] LatencyRow(string name, double[] delays) =>
            [name, $"{At(delays, 0.5):F1}", $"{At(delays, 0.99):F1}", $"{At(delays, 0.99) / At(bare, 0.99):F2}"];
    }

    private static double At(double[] sorted, double level) => sorted[(int)(sorted.Length * level)];

    private static double Median(List<double> values) => At([.. values.Order()], 0.5);
}
