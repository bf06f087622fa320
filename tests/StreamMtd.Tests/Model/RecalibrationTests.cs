using StreamMtd.Model;

namespace StreamMtd.Tests.Model;

public sealed class RecalibrationTests
{
    [Fact]
    public void A_forecast_of_the_wrong_shape_comes_to_cover_its_levels()
    {
        Recalibration recalibration = new();
        Random random = new(1);
        List<double> pits = [];
        for (int i = 0; i < 40_000; i++)
        {
            // A unit exponential is forecast, and a Weibull of shape 1.3 comes.
            double wait = Math.Pow(-Math.Log(1 - random.NextDouble()), 1 / 1.3);
            Tail mapped = recalibration.Apply(new(-wait, 1));
            Assert.Equal(wait, recalibration.Invert(-mapped.LogSurvival), 1e-6);
            recalibration.Learn(mapped);
            pits.Add(1 - Math.Exp(mapped.LogSurvival));
        }

        Assert.All([0.1, 0.5, 0.95], level => Assert.Equal(level, pits[20_000..].Average(pit => pit <= level ? 1.0 : 0), 0.012));
    }
}
