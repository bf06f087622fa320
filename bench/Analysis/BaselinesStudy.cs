using System.Globalization;
using System.Text.RegularExpressions;
using StreamMtd.Fitting.Comparison;

namespace StreamMtd.Bench;

/// <summary>A baseline that is fitted badly would flatter the families, so ours are set beside SciPy's on the same waits.</summary>
internal sealed class BaselinesStudy : Study
{
    private const int Window = 2000;
    private const int Block = 1000;

    private static readonly (string Ours, string Peer)[] Pairs =
    [
        ("ewma", "ewma exponential"),
        ("hawkes-1", "hawkes exponential"),
        ("hawkes-3", "hawkes 3 exponentials"),
        ("burr-acd", "burr acd(1,1)"),
    ];

    public override string Name => "baselines";

    public override string Summary => "the baselines of compare beside a SciPy implementation";

    public override async Task RunAsync(BenchContext bench)
    {
        int blocks = bench.Quick ? 2 : 8;
        List<string[]> rows = [];
        foreach (string stream in BenchContext.TickStreams)
        {
            // The peer takes times and has a rule of its own for breaks, which waits this short never meet.
            double[] all = StreamSeries.Of(stream).Waits;
            double limit = 250 * all.Average();
            double time = 0;
            double[] waits = [.. all.Where(wait => wait < limit)];
            await File.WriteAllLinesAsync(
                bench.Scratch("times.txt"),
                waits.Select(wait => (time += wait).ToString("R", CultureInfo.InvariantCulture)).Prepend("0"));
            (string peer, _) = await BenchContext.ExecuteAsync(
                "/usr/bin/python3",
                [BenchContext.Shared("peers/forecast_study.py"), bench.Scratch("times.txt"), $"{Window}", $"{blocks}"]);

            double LogScore(Baseline baseline) =>
                Enumerable
                    .Range(0, blocks)
                    .Average(block =>
                    {
                        int start = (int)((long)(waits.Length - Window - Block) * block / (blocks - 1));
                        return waits
                            .Skip(start + Window)
                            .Take(Block)
                            .Average(baseline.Fit(waits[start..(start + Window)], skipped: 15).Forecaster.Observe);
                    });
            double poisson = LogScore(new PoissonBaseline());
            double OurGain(string name) => LogScore(Baseline.All.Single(baseline => baseline.Name == name)) - poisson;
            string PeerGain(string name) => Regex.Match(peer, Regex.Escape(name) + @"\s*gain (\S+)").Groups[1].Value;
            rows.Add([stream, .. Pairs.Select(pair => $"{OurGain(pair.Ours):F4} / {PeerGain(pair.Peer)}")]);
            Console.Error.WriteLine(string.Join("  ", rows[^1]));
        }

        Console.WriteLine($"Held-out log score over a Poisson process, in nats a wait, on {blocks} blocks: ours / SciPy's.");
        Console.WriteLine("Our Hawkes fits are held stationary, and SciPy's with three kernels is not.\n");
        BenchContext.Table(["stream", .. Pairs.Select(pair => pair.Ours)], rows);
    }
}
