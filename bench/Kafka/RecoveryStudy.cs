namespace StreamMtd.Bench.Kafka;

internal sealed class RecoveryStudy : Study
{
    public override string Name => "recovery";

    public override string Summary => "forecasts lost or misnumbered across kills, rebalances and broker faults";

    public override async Task RunAsync(BenchContext bench)
    {
        int kills = bench.Quick ? 3 : 20;
        int rounds = bench.Quick ? 1 : 3;
        (string Name, Func<FaultRun, Task> Run)[] trials =
        [
            ($"{kills} `kill -9`s", run => run.KillAsync(kills)),
            ("two instances join, one leaves, one is killed", run => run.JoinAndLeaveAsync()),
            ("an owner freezes, is replaced, and wakes", run => run.FreezeAsync()),
            ($"{7 * rounds} broker outages, delays and errors", run => run.BreakBrokerAsync(rounds)),
        ];

        // They mostly wait, and nothing here is timed, so they run side by side.
        string[][] rows = await Task.WhenAll(
            trials.Select(
                async (trial, seed) =>
                {
                    await using FaultRun run = await FaultRun.BeginAsync(seed);
                    await trial.Run(run);
                    await run.FinishAsync();
                    Ledger ledger = run.Ledger;
                    await Console.Error.WriteLineAsync($"{trial.Name}: {ledger}");
                    return new[]
                    {
                        trial.Name,
                        $"{ledger.Events:N0}",
                        $"{ledger.Forecasts:N0}",
                        $"{ledger.Missing}",
                        $"{ledger.Misnumbered}",
                        $"{ledger.OutOfOrder}",
                        $"{ledger.Repeats:N0}",
                    };
                }));
        BenchContext.Table(["trial", "events", "forecasts", "missing after warm-up", "misnumbered", "out of order", "repeats"], rows);
    }
}
