using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;
using static StreamMtd.Cli.TextTable;

namespace StreamMtd.Cli.Analysis;

/// <summary>One fit as a table to read, and its draws as CSV.</summary>
internal static class FitOutput
{
    public static void WriteTable(TextWriter output, StreamFit fit)
    {
        Posterior posterior = fit.Posterior;
        Criteria criteria = fit.InformationCriteria();
        string season = posterior.Season is { } s ? $", {Counted(s.Harmonics, "harmonic")} of {Spans.Describe(s.PeriodSeconds)}" : "";
        string model = $"{posterior.Family}, {Counted(posterior.Lags, "lag")}{season}";
        output.WriteLine($"{model}: {posterior.Events} waits, {posterior.DrawCount} draws in {Spans.Describe(fit.SamplingSeconds)}\n");
        int firstWeight = posterior.Parameters.Count - posterior.Lags;
        Write(
            output,
            ["parameter", "mean", "sd", "2.5%", "97.5%", "ESS", "R-hat"],
            posterior.Parameters.Select((parameter, index) => Cells(parameter, isWeight: index >= firstWeight)));
        string endogeneity = posterior.Endogeneity < 1 ? $"endogeneity {Number(posterior.Endogeneity, "F3")}, " : "";
        string loss = Number(criteria.NegativeLogLikelihood, "F1");
        output.WriteLine(
            $"\n{endogeneity}negative log likelihood {loss}, DIC {Number(criteria.Dic, "F1")}, BIC {Number(criteria.Bic, "F1")}");
        if (posterior.Excitation is not { } excitation)
        {
            return;
        }

        string scales = $"{Spans.Describe(excitation.ShortestSeconds)} to {Spans.Describe(excitation.LongestSeconds)}";
        output.WriteLine($"Hawkes branching ratio {Number(excitation.BranchingRatio, "F3")}, over time scales from {scales}");
        if (excitation.Influence.Length > 0)
        {
            InfluenceOutput.Write(output, excitation);
        }
    }

    public static void WriteDraws(Stream destination, Posterior posterior)
    {
        using StreamWriter csv = new(destination, leaveOpen: true) { NewLine = "\n" };
        csv.WriteLine(string.Join(',', posterior.Parameters.Select(parameter => parameter.Name)));
        for (int draw = 0; draw < posterior.DrawCount; draw++)
        {
            csv.WriteLine(string.Join(',', posterior.Draw(draw).ToArray().Select(value => Number(value, "R"))));
        }
    }

    private static string[] Cells(ParameterSummary p, bool isWeight)
    {
        string Estimate(double value) => isWeight ? Number(value, "F4") : Number(value);
        return [p.Name, Estimate(p.Mean), Estimate(p.Sd), Estimate(p.Low), Estimate(p.High), Number(p.Ess, "F0"), Number(p.Rhat, "F3")];
    }
}
