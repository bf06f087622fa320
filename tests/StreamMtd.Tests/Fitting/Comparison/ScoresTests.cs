using StreamMtd.Fitting.Comparison;

namespace StreamMtd.Tests.Fitting.Comparison;

public sealed class ScoresTests
{
    [Fact]
    public void An_exponential_forecast_of_exponential_waits_has_the_known_scores()
    {
        const double Mean = 3;
        const int Count = 100_000;
        var forecaster = new ExponentialForecaster(Mean, smoothing: 0);

        Scores scores = Scores.Of([
            .. Enumerable.Range(0, Count).Select(i => WaitScore.Of(forecaster, -Mean * Math.Log((i + 0.5) / Count))),
        ]);

        Assert.Equal(-1 - Math.Log(Mean), scores.LogScore, 1e-3);
        Assert.Equal(Mean / 2, scores.Crps, 1e-3);
        Assert.Equal(Mean * Math.Asinh(0.5), scores.MedianAbsoluteError, 1e-3);
        Assert.Equal(Mean, scores.Rmse, 1e-2);
        Assert.Equal(Mean * (-Math.Log(0.05) - (19 * Math.Log(0.95))), scores.IntervalScore, 1e-2);
        Assert.Equal(0.9, scores.Coverage, 1e-3);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.8)]
    [InlineData(30)]
    public void The_crps_of_one_wait_is_close_to_its_closed_form(double wait)
    {
        double exact = wait + (2 * Math.Exp(-wait)) - 1.5;

        Assert.Equal(exact, WaitScore.Of(new ExponentialForecaster(1, smoothing: 0), wait).Crps, 0.03 * exact);
    }
}
