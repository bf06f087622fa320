using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Bench;

internal sealed class RefitStudy : Study
{
    private const int Window = 2000;
    private const int Step = 1000;

    public override string Name => "refits";

    public override string Summary => "warm refits against cold fits, and how a fit's cost grows with events and lags";

    public override Task RunAsync(BenchContext bench)
    {
        FitOptions live = new() { Threads = 1, Ess = Refitter.DefaultEss };
        BenchContext.Table(
            ["stream", "cold, ms", "warm, ms", "warm ÷ cold", "median ESS, cold / warm", "converged, cold / warm", "compress, ms"],
            [.. BenchContext.TickStreams.Select(stream => WarmAgainstCold(stream, live, bench.Quick ? 2 : 18))]);

        PointProcess process = new(
            Family.Named("cluster"),
            new Dictionary<string, double>
            {
                ["scale"] = 0.1,
                ["shape"] = 5,
                ["pi0"] = 0.5,
                ["mu"] = 0.2,
            },
            [0.35, 0.25, 0.2, 0.1, 0.1]);
        double Seconds(int events, int lags) =>
            Enumerable
                .Range(1, 3)
                .Average(seed =>
                    Sampler
                        .Fit(
                            WaitSeries.Of(process.SimulateWaits(seed).Take(events)),
                            new FitOptions
                            {
                                Family = Family.Named("cluster"),
                                Lags = lags,
                                Threads = 1,
                                Ess = 400,
                            })
                        .SamplingSeconds);
        (int Events, int Lags)[] sizes = [(4000, 15), (40_000, 15), (4000, 50)];
        double[] seconds = [.. sizes.Select(size => Seconds(size.Events, size.Lags))];
        BenchContext.Table(
            ["events", "lags", "seconds to ESS 400", "÷ first row"],
            sizes.Zip(seconds, (size, took) => (string[])[$"{size.Events:N0}", $"{size.Lags}", $"{took:F2}", $"{took / seconds[0]:F1}"]));
        return Task.CompletedTask;
    }

    private static string[] WarmAgainstCold(string stream, FitOptions options, int refits)
    {
        WaitSeries all = StreamSeries.Of(stream);
        int first = Math.Max(0, (all.Count - Window - (refits * Step)) / 2);
        LiveModel model = Refitter.Run(all.Slice(first, Window), options, null, default).Model!;
        List<FitResult> cold = [];
        List<FitResult> warm = [];
        System.Diagnostics.Stopwatch finishing = new();
        for (int refit = 1; refit <= refits; refit++)
        {
            WaitSeries window = all.Slice(first + (refit * Step), Window);
            cold.Add(Sampler.Fit(window, options));
            warm.Add(Sampler.Fit(window, options, model));
            finishing.Start();
            model = Refitter.Finish(warm[^1].Posterior, window, model).Model ?? model;
            finishing.Stop();
        }

        static double Milliseconds(List<FitResult> fits) => 1000 * fits.Average(fit => fit.SamplingSeconds);
        static double Ess(List<FitResult> fits) =>
            fits.Select(fit => Posterior.Monitored(fit.Posterior.Parameters, fit.Posterior.Lags).Min(one => one.Ess))
                .Order()
                .ElementAt(fits.Count / 2);
        static int Converged(List<FitResult> fits) => fits.Count(fit => fit.Posterior.Converged);
        return
        [
            stream,
            $"{Milliseconds(cold):F0}",
            $"{Milliseconds(warm):F0}",
            $"{Milliseconds(warm) / Milliseconds(cold):F2}",
            $"{Ess(cold):F0} / {Ess(warm):F0}",
            $"{Converged(cold)} / {Converged(warm)} of {refits}",
            $"{finishing.Elapsed.TotalMilliseconds / refits:F0}",
        ];
    }
}
