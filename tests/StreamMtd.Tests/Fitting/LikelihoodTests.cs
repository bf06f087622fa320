using CsCheck;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Tests.Model;

namespace StreamMtd.Tests.Fitting;

public class LikelihoodTests
{
    public static TheoryData<string> Families => Examples.Families;

    [Theory]
    [MemberData(nameof(Families))]
    public void The_vector_likelihood_matches_its_exact_twin_at_any_length(string family) =>
        Gen.Select(Examples.Processes(family), Gen.Int[7, 140], Gen.OneOf(Gen.Const(0.0), Gen.Double[0.01, 30]))
            .ForAll(25, drawn =>
            {
                var (process, count, open) = drawn;
                AssertTwins(process.AsDraws(), WaitSeries.Of(process.SimulateWaits(count).Take(count), default, open));
            });

    [Theory]
    [InlineData("adaptive", SeasonKind.Clock)]
    [InlineData("scaled-lomax", SeasonKind.Paper)]
    [InlineData("gamma", SeasonKind.Clock)]
    [InlineData("gaussian-copula", SeasonKind.Paper)]
    public void The_twins_agree_under_a_season(string family, SeasonKind kind) =>
        AssertTwins(
            Examples.Process(family, new Season(2, 17, kind)).AsDraws(),
            WaitSeries.Of(Examples.Waits(family, 300).Waits, EventTime.FromSeconds(1.7e9), openWait: 2));

    [Theory]
    [InlineData("lomax", 1e9)]
    [InlineData("burr", 1e9)]
    [InlineData("adaptive", 1e-12)]
    [InlineData("cluster", 1e7)]
    public void One_extreme_wait_does_not_underflow(string family, double extreme) =>
        AssertTwins(
            Examples.Process(family).AsDraws(),
            WaitSeries.Of(Examples.Waits(family, 200).Waits.Select((wait, i) => i == 90 ? extreme : wait)));

    [Fact]
    public void A_steep_kernel_stays_exact_across_a_missed_beat()
    {
        var process = new PointProcess(
            Family.Named("burr"),
            new Dictionary<string, double>
            {
                ["scale"] = 1,
                ["gamma"] = 200,
                ["shape"] = 3,
            },
            Examples.Weights);
        AssertTwins(
            process.AsDraws(),
            WaitSeries.Of(process.SimulateWaits(1).Take(200).Select((wait, i) => i is 90 or 92 ? 2 * wait : wait), default, 1.01),
            tolerance: 0.03);
    }

    [Fact]
    public void Changing_one_weight_in_place_equals_building_afresh()
    {
        var draw = Examples.Process("cluster").AsDraws();
        var likelihood = WindowLikelihood.For(new Window(Examples.Waits("cluster", 500), draw.Layout));
        likelihood.Load(draw[0], [0.7f, 0.3f, 0]);

        Assert.Equal(likelihood.Try(2, 0.5f, 1.5), likelihood.Reweigh([0.7f, 0.3f, 0.5f]), 1e-3);
    }

    private static void AssertTwins(DrawSet draw, WaitSeries series, double tolerance = 5e-3)
    {
        var window = new Window(series, draw.Layout, draw.MeanWait);
        float[] weights = [.. draw.Layout.Weights(draw[0]).ToArray().Select(weight => (float)weight)];
        double exact = ExactLikelihood.Of(draw, series);
        Assert.Equal(exact, new VectorLikelihood<PortableLanes>(window).Load(draw[0], weights), tolerance);
        Assert.Equal(exact, new VectorLikelihood<WideLanes>(window).Load(draw[0], weights), tolerance);
    }
}
