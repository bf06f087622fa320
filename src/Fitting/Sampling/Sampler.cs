using System.Diagnostics;
using System.Runtime.ExceptionServices;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <param name="Posterior">The draws of all chains, one chain after another.</param>
/// <param name="SamplingSeconds">The whole fit: the search for modes, warm-up, sampling and diagnostics.</param>
/// <param name="Sweeps">The sweeps of all chains, warm-up included.</param>
internal sealed record FitResult(Posterior Posterior, double SamplingSeconds, int Sweeps);

/// <summary>
/// Finds the posterior's modes, warms chains up there, and samples in rounds until the ESS is reached. Chains meet only
/// between rounds, to improve their shared proposal, so the draws do not depend on the number of threads.
/// </summary>
internal static class Sampler
{
    public const int DefaultEss = 1000;

    // A posterior that mixes worse than this is returned as it is, with its low ESS on show. A refit gives up sooner, as the
    // stream will not wait.
    private const int ColdSweepsPerEffectiveDraw = 60;
    private const int WarmSweepsPerEffectiveDraw = 15;

    private static readonly int[] ColdWarmUp = [60, 120, 240, 400];
    private static readonly int[] WarmWarmUp = [30, 50, 80];

    /// <summary>
    /// It starts from <paramref name="warm"/>, unless that has another shape, and tells <paramref name="progress"/> the share done.
    /// </summary>
    public static FitResult Fit(
        WaitSeries series,
        FitOptions options,
        LiveModel? warm = null,
        Action<double>? progress = null,
        CancellationToken cancellation = default)
    {
        long started = Stopwatch.GetTimestamp();
        Layout layout = options.Validate();
        Check(series, options);
        Target target = new(new Window(series, layout), options.Priors);
        (List<Mode> modes, bool cold) = StartingPoints.Find(target, warm, cancellation);
        Proposal proposal = Proposal.Around(modes);
        Mode highest = modes.MaxBy(mode => mode.LogMass)!;
        Chain StartChain(int index) => new(target, highest, proposal, Seeds.Stream(options.Seed, index));
        Chain[] chains = [.. Enumerable.Range(0, options.Chains).Select(StartChain)];
        Proposal Learn() => proposal.Learn([.. chains.SelectMany(chain => chain.Path)], Math.Max(1, chains.Sum(chain => chain.Moves)));

        int[] warmUp = cold ? ColdWarmUp : WarmWarmUp;
        for (int round = 0; round < warmUp.Length; round++)
        {
            RunAll(chains, options.Threads, chain => chain.Run(proposal, warmUp[round], warmingUp: true, cancellation));
            if (round == 0)
            {
                Array.ForEach(chains, chain => chain.ForgetPath());
            }
            else
            {
                proposal = Learn();
            }
        }

        int wanted = options.Ess ?? DefaultEss;
        int sweepsPerEffectiveDraw = cold ? ColdSweepsPerEffectiveDraw : WarmSweepsPerEffectiveDraw;
        int sweepsMax = Math.Max(sweepsPerEffectiveDraw * wanted / chains.Length, 200);
        int sweeps = 0;
        int learntAt = 0;
        int next = Math.Clamp(3 * wanted / chains.Length, 50, 600);
        while (true)
        {
            RunAll(chains, options.Threads, chain => chain.Run(proposal, next, warmingUp: false, cancellation));
            sweeps += next;
            ChainDraws draws = new(layout, chains);
            (double ess, double rhat) = draws.Worst();
            progress?.Invoke(Math.Min(ess / wanted, 1));
            if ((ess >= wanted && rhat <= Posterior.RhatMax) || sweeps >= sweepsMax)
            {
                Posterior posterior = new(new DrawSet(layout, target.Window.MeanWait, draws.Values), series.Count, draws.Summaries())
                {
                    Excitation = options.FitsExcitationTo(series) ? HawkesFit.Of(series, cancellation) : null,
                };
                return new FitResult(posterior, Stopwatch.GetElapsedTime(started).TotalSeconds, chains.Length * (warmUp.Sum() + sweeps));
            }

            // Learning only when the run has grown by half makes the adaptation die away, which keeps the chains' limit right.
            if (sweeps >= 1.5 * learntAt)
            {
                proposal = Learn();
                learntAt = sweeps;
            }

            double growth = Math.Clamp((1.05 * wanted / ess) - 1, 0.15, 1);
            next = Math.Min((int)(sweeps * growth), sweepsMax - sweeps);
        }
    }

    private static void Check(WaitSeries series, FitOptions options)
    {
        if (series.Count < options.WaitsMin)
        {
            throw new BadInputException(
                $"A model with {options.Lags} lags needs at least {options.WaitsMin} waits, and there are {series.Count}.");
        }

        if (!Array.TrueForAll(series.Waits, wait => wait is > 1e-30 and < 1e30) || !(series.OpenWait is >= 0 and < 1e30))
        {
            throw new BadInputException("Every wait must be a finite number of seconds above 0.");
        }
    }

    private static void RunAll(Chain[] chains, int threads, Action<Chain> run)
    {
        if (threads == 1)
        {
            Array.ForEach(chains, run);
            return;
        }

        try
        {
            Parallel.ForEach(chains, new ParallelOptions { MaxDegreeOfParallelism = threads }, run);
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }
}
