using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Online;

public sealed class StalenessTests
{
    private static readonly PipelineOptions Default = new()
    {
        Fit = new FitOptions { Lags = 3, Threads = 1 },
    };

    [Fact]
    public void A_steady_key_is_refitted_at_growing_intervals_up_to_the_longest() =>
        Assert.Equal([100, 200, 400, 800, 1600, 2600, 10_600, 74_600, 138_600], RefitsOf(Poisson(140_000), Default));

    [Theory]
    [InlineData("faster", 20_010)]
    [InlineData("slower", 20_120)]
    [InlineData("bursty", 20_240)]
    [InlineData("regular", 3000)]
    [InlineData("faster", 5100)]
    public void A_change_of_regime_gets_a_posterior_within_a_thousand_events_and_another_once_it_fills_the_window(string change, int at)
    {
        Random random = new(at);
        long[] before = Poisson(at, seed: at);
        long time = before[^1];
        Func<double, double> wait = change switch
        {
            "faster" => exponential => exponential / 2,
            "slower" => exponential => exponential * 2,
            "bursty" => exponential => exponential * (random.NextDouble() < 0.7 ? 0.02 : 3.3),
            _ => exponential => 0.7 + (0.3 * exponential),
        };
        IEnumerable<long> after = Enumerable
            .Range(0, 4000)
            .Select(_ => time += 1 + (long)(Second * wait(-Math.Log(1 - random.NextDouble()))));

        long[] refits = [.. RefitsOf([.. before, .. after], Default).Where(waits => waits > at)];

        Assert.InRange(refits[0], at, at + 1000);
        Assert.InRange(refits[^1], at + 2000, at + 3000);
    }

    [Theory]
    [InlineData("stated")]
    [InlineData("no learner")]
    [InlineData("budget in events")]
    public void A_key_whose_forecasts_or_alerts_need_it_is_refitted_every_thousand(string reason)
    {
        PipelineOptions options = reason switch
        {
            "stated" => Default with { RefitEvery = Extent.OfEvents(1000) },
            "no learner" => Default with { Fit = Default.Fit with { Calibrate = false } },
            _ => Default with { Alerts = new() { SpikeBudget = Extent.OfEvents(2500) } },
        };
        Assert.Equal([1600, 2600, 3600, 4600], RefitsOf(Poisson(5000), options)[^4..]);
    }

    private static long[] RefitsOf(long[] stamps, PipelineOptions options)
    {
        using LiveRig rig = new LiveRig(options).Send(stamps.Of());
        return [.. rig.Records.OfType<ModelRecord>().Select(model => (long)Array.BinarySearch(stamps, model.Time.Nanoseconds))];
    }
}
