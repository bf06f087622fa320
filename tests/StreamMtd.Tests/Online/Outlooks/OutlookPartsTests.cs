using CsCheck;
using MathNet.Numerics.Distributions;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Outlooks;

public class OutlookPartsTests
{
    [Fact]
    public void The_errors_kept_are_the_latest_in_order() =>
        Gen.Double[-4, 4].Array[1, 300].Sample(
            errors =>
            {
                short[] memory = new short[RecentErrors.Capacity];
                foreach ((int added, double error) in errors.Index())
                {
                    new RecentErrors(memory, added).Add(error);
                }

                double[] latest = [.. errors.TakeLast(RecentErrors.Capacity).Order()];
                Assert.All(latest, (error, rank) => Assert.Equal(error, Quantile((rank + 1.0) / (latest.Length + 1)), 0.025));
                double[] levels = [1e-9, 0.001, 0.05, 0.3, 0.5, 0.7, 0.95, 0.999, 1 - 1e-9];
                double[] quantiles = [.. levels.Select(Quantile)];
                Assert.Equal(quantiles.Order(), quantiles);
                Assert.All(quantiles, quantile => Assert.True(double.IsFinite(quantile)));

                double Quantile(double level) => new RecentErrors(memory, errors.Length).Quantile(level);
            },
            seed: "0000000000a1",
            threads: 1);

    [Fact]
    public void The_regression_finds_the_weights_of_both_targets_though_two_features_are_the_same()
    {
        Random random = new(1);
        RidgeRegression regression = new();
        for (int i = 0; i < 3000; i++)
        {
            float[] row = Row();
            regression.Add(row, [First(row) + (float)Normal.Sample(random, 0, 0.1), -row[5]], weight: 1);
        }

        float[] unseen = Row();
        Assert.Equal(First(unseen), regression.Predict(0, unseen), 0.04);
        Assert.Equal(-unseen[5], regression.Predict(1, unseen), 0.01);

        static float First(float[] row) => (2 * row[0]) - (0.5f * row[13]);

        float[] Row()
        {
            float[] row = [.. Enumerable.Range(0, RidgeRegression.Features).Select(_ => (float)Normal.Sample(random, 0, 1))];
            row[1] = row[0];
            return row;
        }
    }
}
