using StreamMtd.Model;

namespace StreamMtd.Bench.Ahead;

internal sealed class AheadStudy : Study
{
    public override string Name => "ahead";

    public override string Summary => "the calibration and loss of the API's count and k-th event";

    public override Task RunAsync(BenchContext bench)
    {
        Console.WriteLine("Shares below the 5% quantile / above the 95%, in percent, for the count and then for the 50th event.");
        Console.WriteLine("Losses are pinball losses, of the count and of the log of the time, over those of the peer.\n");
        foreach ((string title, AheadStream[] streams) in new[] { ("held out", AheadStream.HeldOut), ("tuned on", AheadStream.Tuning) })
        {
            BenchContext.Table(
                [title, "horizon", "after an event", "at any time", "60 horizons old", "150 to 600 stamps", "÷ baseline", "÷ posterior"],
                streams.Take(bench.Quick ? 1 : streams.Length).Select(stream => Row(stream, asks: bench.Quick ? 40 : 400)));
        }

        return Task.CompletedTask;
    }

    private static string[] Row(AheadStream stream, int asks)
    {
        AheadTrial trial = new(stream);
        Answer[][] answers =
        [
            .. new Func<Answer[]>[]
            {
                () => trial.AfterEvents(asks),
                () => trial.AtAnyTime(asks),
                () => trial.AtAge(60 * stream.Horizon, asks),
                () => trial.WhileYoung(asks),
            }
                .AsParallel()
                .AsOrdered()
                .Select(ask => ask()),
        ];
        Answer[] all = [.. answers.SelectMany(some => some)];
        return
        [
            stream.Name,
            Spans.Describe(stream.Horizon),
            .. answers.Select(some => some is [] ? "" : $"{Tails(some, answer => answer.Count)}, {Tails(some, answer => answer.Kth)}"),
            LossRatios(all, scored => scored.Baseline),
            LossRatios(all, scored => scored.Posterior),
        ];
    }

    private static string Tails(Answer[] answers, Func<Answer, Scored> question)
    {
        double Percent(Func<Scored, bool> misses) => 100.0 * answers.Select(question).Count(misses) / answers.Length;
        return $"{Percent(one => one.Truth < one.Api[0] - 1e-9):F0} / {Percent(one => one.Truth > one.Api[^1] + 1e-9):F0}";
    }

    private static string LossRatios(Answer[] answers, Func<Scored, double[]?> peer)
    {
        return $"{Ratio(answers.Select(answer => answer.Count)):F2}, {Ratio(answers.Select(answer => answer.Kth)):F2}";

        double Ratio(IEnumerable<Scored> all)
        {
            Scored[] shared = [.. all.Where(one => peer(one) is not null)];
            return shared.Sum(one => Loss(one.Truth, one.Api)) / shared.Sum(one => Loss(one.Truth, peer(one)!));
        }
    }

    private static double Loss(double truth, double[] quantiles) =>
        AheadTrial.Levels.Zip(quantiles, (level, quantile) => Math.Max(level * (truth - quantile), (level - 1) * (truth - quantile))).Sum();
}
