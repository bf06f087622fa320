using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Bench;

internal sealed class CalibrationStudy : Study
{
    private const int Waits = 100;

    // The chance that a right sampler fails the whole study.
    private const double FalseAlarm = 0.01;

    public override string Name => "sbc";

    public override string Summary => "simulation-based calibration of the sampler, for every family";

    public override Task RunAsync(BenchContext bench)
    {
        int replications = bench.Quick ? 100 : 500;
        FitOptions plain = new() { Lags = 5, Ess = 100 };
        FitOptions lomax = plain with { Family = Family.Named("lomax") };
        (string Label, FitOptions Options)[] cases =
        [
            .. Family.All.Select(family => ($"`{family}`", plain with { Family = family })),
            ("`cluster`, the paper's priors", plain with { Family = Family.Named("cluster"), Priors = Priors.Paper }),
            ("`lomax`, a clock season", lomax with { Season = new Season(1, Waits / 4.0) }),
        ];
        double level = FalseAlarm / cases.Sum(one => one.Options.Validate().Width + 1);
        string[] Row(string label, FitOptions truth, FitOptions fitted)
        {
            IReadOnlyDictionary<string, double> uniformity = new RankCalibration(truth, Waits).Run(fitted, replications);
            (string name, double least) = uniformity.MinBy(pair => pair.Value);
            Console.Error.WriteLine($"{label}: {string.Join(", ", uniformity.Select(pair => $"{pair.Key} {pair.Value:G2}"))}");
            return [label, $"{uniformity.Count}", $"{least:G2} ({name})", least > level ? "uniform" : "**not uniform**"];
        }

        // Without its Jacobian, a log-normal(m, s) prior on a log scale is exactly log-normal(m − s², s).
        FitOptions sound = lomax with { Priors = Priors.Default.With("scale", Prior.LogNormal(0, 3)) };
        FitOptions broken = lomax with { Priors = Priors.Default.With("scale", Prior.LogNormal(-9, 3)) };
        string[][] rows =
        [
            .. cases.Select(one => Row(one.Label, one.Options, one.Options)),
            Row("`lomax`, without the Jacobian of `scale`", sound, broken),
        ];

        Console.WriteLine(
            $"{replications} windows of about {Waits} waits for each row, with 5 lags. "
                + $"A row fails if a p-value is under {level:G2}. The last row should.\n");
        BenchContext.Table(["model", "quantities ranked", "least p-value", "ranks"], rows);
        return rows[..^1].All(row => row[^1] == "uniform") && rows[^1][^1] != "uniform"
            ? Task.CompletedTask
            : throw new InvalidOperationException("The calibration did not come out as it should.");
    }
}
