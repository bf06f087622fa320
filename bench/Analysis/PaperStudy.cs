namespace StreamMtd.Bench;

internal sealed class PaperStudy : Study
{
    public override string Name => "paper";

    public override string Summary => "the studies of Zheng, Kottas and Sansó, beside their results";

    public override Task RunAsync(BenchContext bench)
    {
        Fitting.FitOptions options = new() { Priors = Model.Priors.Paper, Ess = bench.Quick ? 100 : 1000 };
        PaperSimulations.Margins(options);
        PaperSimulations.SparseWeights(options);
        PaperSimulations.Clusters(options);
        PaperVapour.Run(options);
        PaperHours.Run(options with { Ess = bench.Quick ? 50 : 400 });
        return Task.CompletedTask;
    }

    public static string Interval(Model.ParameterSummary parameter) => $"{parameter.Mean:F2} ({parameter.Low:F2}, {parameter.High:F2})";
}
