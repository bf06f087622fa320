using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Fitting.Checks;

public sealed class RankCalibrationTests
{
    private const int Replications = 80;
    private const int Waits = 40;

    // About sixty quantities are ranked over all families, so a right sampler fails one set of seeds in a hundred or so.
    private const double Level = 2e-4;

    private static readonly FitOptions Quick = new()
    {
        Lags = 3,
        Ess = 30,
        Chains = 1,
    };

    public static TheoryData<string> Families => [.. Family.All.Select(family => family.Name)];

    [Theory]
    [MemberData(nameof(Families))]
    public void Ranks_are_uniform(string family)
    {
        FitOptions options = Quick with { Family = Family.Named(family) };

        Assert.All(new RankCalibration(options, Waits).Run(options, Replications), pair => Assert.True(pair.Value > Level, $"{pair}"));
    }

    [Fact]
    public void Ranks_are_not_uniform_without_a_priors_jacobian()
    {
        // The sampler moves log(scale), whose Jacobian is the scale. Dividing log-normal(m, s) by that gives log-normal(m − s², s).
        FitOptions sound = Quick with { Family = Family.Named("lomax"), Priors = Priors.Default.With("scale", Prior.LogNormal(0, 3)) };
        FitOptions broken = sound with { Priors = Priors.Default.With("scale", Prior.LogNormal(-9, 3)) };

        Assert.InRange(new RankCalibration(sound, Waits).Run(broken, Replications)["scale"], 0, Level);
    }

    [Fact]
    public void Ranks_are_uniform_when_the_copula_has_a_second_mode()
    {
        // Waits that alternate are also explained, less well, by a positive correlation with the second lag.
        FitOptions negative = Quick with
        {
            Family = Family.Named("gaussian-copula"),
            Priors = Priors.Default.With("rho", Prior.Normal(-0.5, 0.4)),
        };

        Assert.All(new RankCalibration(negative, waits: 100).Run(negative, Replications), pair =>
            Assert.True(pair.Value > Level, $"{pair}"));
    }

    [Fact]
    public void The_test_of_uniformity_sees_a_shift_and_a_wrong_spread()
    {
        double[] even = [.. Enumerable.Range(0, 400).Select(i => (i + 0.5) / 400)];

        Assert.InRange(RankCalibration.Uniformity(even), 0.99, 1);
        Assert.InRange(RankCalibration.Uniformity([.. even.Select(share => Math.Pow(share, 1.4))]), 0, Level);
        Assert.InRange(RankCalibration.Uniformity([.. even.Select(share => 0.1 + (0.8 * share))]), 0, Level);
    }
}
