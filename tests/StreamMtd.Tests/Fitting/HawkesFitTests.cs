using StreamMtd.Fitting;
using StreamMtd.Model;
using static StreamMtd.Tests.Support.Rig.HawkesStreams;

namespace StreamMtd.Tests.Fitting;

public class HawkesFitTests
{
    private const int Seconds = 20_000;
    private const double Tolerance = 0.08;

    private static readonly Dictionary<string, Func<Random, double>> Delays = new()
    {
        ["0.01"] = Exponential(0.01),
        ["1"] = Exponential(1),
        ["3"] = Exponential(3),
        ["power law"] = PowerLaw(0.02),
    };

    public static TheoryData<string> DelayNames => [.. Delays.Keys];

    public static MatrixTheoryData<string, double> DelaysAndRatios => new(Delays.Keys, [0.3, 0.6, 0.85]);

    [Theory]
    [MemberData(nameof(DelaysAndRatios))]
    public void Endogeneity_averages_near_the_branching_ratio(string delay, double ratio) =>
        Assert.Equal(
            ratio,
            Endogeneity(seed =>
                Hawkes(
                    [
                        [ratio],
                    ],
                    Delays[delay],
                    Seconds,
                    seed)),
            Tolerance);

    [Theory]
    [InlineData(double.PositiveInfinity)]
    [InlineData(5000)]
    [InlineData(700)]
    public void A_Poisson_stream_has_next_to_none_even_as_it_drifts(double period) =>
        Assert.Equal(0, Endogeneity(seed => Drifting(period, Seconds, seed)), Tolerance);

    [Fact]
    public void Many_unrelated_types_do_not_add_up_to_endogeneity() =>
        Assert.Equal(0, Endogeneity(seed => Hawkes([.. Enumerable.Repeat(new double[12], 12)], Exponential(1), 8000, seed)), Tolerance);

    [Theory]
    [MemberData(nameof(DelayNames))]
    public void Each_entry_of_influence_averages_near_the_truth(string delay) =>
        Assert.InRange(ThreeTypesError(Fits(seed => Hawkes(ThreeTypes, Delays[delay], Seconds, seed))), 0, Tolerance);

    [Fact]
    public void A_long_series_gives_the_matrix_and_the_median_delay_and_gives_them_again()
    {
        WaitSeries series = Hawkes(ThreeTypes, Exponential(0.05), 100_000, seed: 1);

        Excitation fit = HawkesFit.Of(series);

        Assert.InRange(ThreeTypesError([fit]), 0, 0.03);
        Assert.Equal(0.05 * Math.Log(2), fit.Influence.Single(pair => pair is { Source: "A", Target: "B" }).DelaySeconds, 0.005);
        Assert.Equal(fit.Influence, HawkesFit.Of(series).Influence);
    }

    [Theory]
    [InlineData(400, 0)]
    [InlineData(2000, 0)]
    [InlineData(1000, 0.2)]
    public void About_nine_intervals_in_ten_hold_the_truth_and_false_leads_are_rare(int events, double tick)
    {
        (Influence Fit, double Truth)[] pairs =
        [
            .. Enumerable.Range(500_000, 80).SelectMany(seed => InfluenceTrial.Run(seed, events, tick).Pairs),
        ];

        Assert.InRange(InfluenceTrial.Coverage(pairs), 0.85, 0.95);
        Assert.InRange(InfluenceTrial.Stated(pairs.Where(pair => pair.Truth == 0)), 0, 0.015);
        Assert.InRange(InfluenceTrial.Stated(pairs.Where(pair => pair.Truth > InfluenceTrial.WeakMax)), 0.5, 1);
        Assert.All(pairs.Where(pair => pair.Fit.Low == 0), pair => Assert.Equal(0, pair.Fit.DelaySeconds));
    }

    [Fact]
    public void Unrelated_types_that_come_in_batches_show_no_lead()
    {
        Random random = new(1);
        double[][] unrelated = [new double[3], new double[3], new double[3]];
        StreamEvent[] Batches(int seed) =>
            [.. Events(unrelated, Exponential(1), 1000, seed).SelectMany(one => Enumerable.Repeat(one, random.Next(1, 20)))];

        Influence[] pairs = [.. Enumerable.Range(1, 30).SelectMany(seed => HawkesFit.Of(WaitsOf(Batches(seed))).Influence)];

        Assert.InRange(pairs.Count(pair => pair.StandsOut), 0, 3);
        Assert.InRange(pairs.Count(pair => pair.Low > 0), 0, 0.15 * pairs.Length);
    }

    [Fact]
    public void A_lead_that_is_shorter_than_the_tick_is_not_stated_and_lies_within_the_intervals_of_both_directions()
    {
        double[][] leader =
        [
            [0, 0.5],
            [0, 0],
        ];

        Influence[] pairs = HawkesFit.Of(WaitsOf(Events(leader, Exponential(1e-6), 3000, seed: 1, tick: 0.01))).Influence;

        Assert.DoesNotContain(pairs, pair => pair.StandsOut);
        Assert.All(pairs.Where(pair => pair.Source != pair.Target), pair => Assert.InRange(pair.High.Value, 0.3, 0.65));
    }

    [Fact]
    public void Types_do_not_change_the_branching_ratio()
    {
        WaitSeries typed = Hawkes(ThreeTypes, Exponential(0.1), 1000, seed: 1);

        Assert.Equal(HawkesFit.Of(WaitSeries.Of(typed.Waits)).BranchingRatio, HawkesFit.Of(typed).BranchingRatio);
    }

    [Fact]
    public void A_heartbeat_triggers_nothing() =>
        Assert.Equal(0, HawkesFit.Of(WaitSeries.Of(Enumerable.Repeat(5.0, 2000))).BranchingRatio);

    [Fact]
    public void The_unit_of_time_changes_only_the_time_scales()
    {
        WaitSeries seconds = Hawkes(
            [
                [0.5],
            ],
            Exponential(0.1),
            2000,
            seed: 1);

        Excitation fit = HawkesFit.Of(seconds);
        Excitation scaled = HawkesFit.Of(new([.. seconds.Waits.Select(wait => wait * 1e-6)], seconds.Ends));

        Assert.Equal(fit.BranchingRatio, scaled.BranchingRatio, 1e-4);
        Assert.Equal(fit.LongestSeconds, scaled.LongestSeconds * 1e6, 1e-9);
    }

    [Fact]
    public void Every_figure_is_finite_for_any_waits_and_types()
    {
        Random random = new(1);
        string[] names = [.. Enumerable.Range(0, TypeTable.CountMax).Select(type => $"{type}")];
        for (int trial = 0; trial < 400; trial++)
        {
            int count = random.GetItems<int>([1, 2, 6, 20, 100, 700], 1)[0];
            int orders = random.GetItems<int>([0, 3, 12, 58], 1)[0];
            int types = random.Next(1, names.Length + 1);
            double[] waits = [.. Enumerable.Range(0, count).Select(_ => Math.Pow(10, orders * (random.NextDouble() - 0.5)))];
            byte[] codes = [.. waits.Select(_ => (byte)(types * Math.Pow(random.NextDouble(), 4)))];
            if (trial % 3 == 0)
            {
                Array.Sort(waits, codes);
            }

            StampCount[] counts = [.. waits.Select((wait, i) => new StampCount(i, (float)wait, codes[i], Events: 1))];

            Excitation fit = HawkesFit.Of(new(waits, new EventTime[count]) { Types = new(codes, names, counts) });

            Assert.InRange(fit.BranchingRatio, 0, 1);
            Assert.Equal(Math.Pow(codes.Distinct().Count(), 2), fit.Influence.Length);
            Assert.All(fit.Influence, pair => Assert.InRange(pair.Events, 0, count + 0.1));
            Assert.All(fit.Influence, pair => Assert.InRange(pair.Low.Value, 0, pair.Events));
            Assert.All(fit.Influence, pair => Assert.InRange(pair.High.Value, pair.Events, double.MaxValue));
            Assert.All(fit.Influence, pair => Assert.InRange(pair.DelaySeconds, 0, fit.LongestSeconds));
        }
    }

    [Fact]
    public void Only_the_default_family_takes_its_endogeneity_from_the_Hawkes_fit()
    {
        WaitSeries typed = Hawkes(ThreeTypes, Exponential(0.1), 400, seed: 1);
        FitOptions adaptive = new() { Lags = 3, Ess = 10 };
        FitOptions cluster = adaptive with { Family = Family.Named("cluster") };

        Posterior paper = Sampler.Fit(typed, cluster).Posterior;

        Assert.Equal(HawkesFit.Of(typed).BranchingRatio, Sampler.Fit(typed, adaptive).Posterior.Endogeneity);
        Assert.Equal(1 - paper["pi0"].Mean, paper.Endogeneity, 1e-9);
        Assert.Equal(9, paper.Excitation.Influence.Length);
        Assert.Null(Sampler.Fit(WaitSeries.Of(typed.Waits), cluster).Posterior.Excitation);
    }

    private static Excitation[] Fits(Func<int, WaitSeries> stream) =>
        [.. Enumerable.Range(11, 3).Select(stream).SelectMany(LiveWindows).Select(window => HawkesFit.Of(window))];

    private static double Endogeneity(Func<int, WaitSeries> stream) => Fits(stream).Average(fit => fit.BranchingRatio);
}
