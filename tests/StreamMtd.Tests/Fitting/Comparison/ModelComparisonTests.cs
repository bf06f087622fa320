using StreamMtd.Fitting;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;
using StreamMtd.Tests.Cli.Analysis;

namespace StreamMtd.Tests.Fitting.Comparison;

public sealed class ModelComparisonTests
{
    [Fact]
    public void Blocks_follow_a_whole_window_and_never_overlap()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 500; trial++)
        {
            int count = random.Next(90, 9000);
            int most = random.Next(1, 30);
            var series = new WaitSeries([.. Enumerable.Repeat(1.0, count)], []);

            HeldOutBlocks blocks = HeldOutBlocks.Spread(
                series,
                new FitOptions(),
                Extent.OfEvents(random.Next(45, 3000)),
                Extent.OfSeconds(random.Next(1, 2000)),
                most);

            Assert.InRange(blocks.Starts.Count, 1, most);
            Assert.True(blocks.Length > 0 && blocks.Starts[0] >= blocks.Window && blocks.Starts[^1] + blocks.Length == count);
            Assert.All(blocks.Starts.Zip(blocks.Starts.Skip(1)), pair => Assert.True(pair.First + blocks.Length <= pair.Second));
        }
    }

    [Fact]
    public void A_model_sees_only_the_window_before_its_block()
    {
        WaitSeries series = WaitSeries.Of([
            .. Enumerable.Repeat(50.0, 100),
            .. Enumerable.Repeat(2.0, 100),
            .. Enumerable.Repeat(6.0, 100),
        ]);

        ComparisonResult result = new ModelComparison(series, new HeldOutBlocks(100, 100, [200]), new FitOptions()).Run([]);

        Assert.Equal(-Math.Log(2) - 3, result.Ranked.Single(row => row.Name == "poisson").Scores.LogScore, 1e-6);
    }

    [Fact]
    public void A_family_that_cannot_be_fitted_is_left_out_with_the_reason()
    {
        WaitSeries series = WaitSeries.Of(Simulated.Burr(1).SimulateWaits(1).Take(150));
        var options = new FitOptions { Lags = 2, Priors = Priors.Default.With("gamma", Prior.Gamma(2, 1)) };

        ComparisonResult result = new ModelComparison(series, new HeldOutBlocks(100, 50, [100]), options).Run([
            Family.Named("lomax"),
            Family.Named("burr"),
        ]);

        Assert.Contains("prior for 'gamma'", result.LeftOut["lomax"], StringComparison.Ordinal);
        Assert.Equal(["burr"], result.Ranked.Where(row => row.Options is not null).Select(row => row.Name));
    }

    [Fact]
    public void One_disastrous_block_moves_the_mean_but_not_the_median_block()
    {
        // The stream slows a thousandfold in its last block.
        var random = new Random(1);
        double[] waits = [.. Enumerable.Range(0, 1200).Select(i => -Math.Log(random.NextDouble()) * (i < 900 ? 1 : 1000))];
        ComparisonResult Run(params int[] starts) =>
            new ModelComparison(WaitSeries.Of(waits), new HeldOutBlocks(300, 300, starts), new FitOptions()).Run([]);
        static CandidateResult Row(ComparisonResult result, string name) => result.Ranked.Single(row => row.Name == name);

        ComparisonResult all = Run(300, 600, 900);
        ComparisonResult[] alone = [Run(300), Run(600), Run(900)];

        double[] behind =
        [
            .. alone.Select(block => Row(block, all.Ranked[0].Name).Scores.LogScore - Row(block, "poisson").Scores.LogScore).Order(),
        ];
        Assert.True(Row(all, "poisson").Behind > 100);
        Assert.Equal(behind[1], Row(all, "poisson").MedianBlockBehind, 1e-9);
        Assert.All(all.Ranked, row => Assert.Equal(alone.Count(block => block.Ranked[0].Name == row.Name), row.BlocksWon));
    }
}
