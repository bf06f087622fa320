using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Model;
using static StreamMtd.Cli.Analysis.TextTable;

namespace StreamMtd.Cli.Analysis;

/// <summary>One fit as a table to read, and its draws as CSV.</summary>
internal static class FitOutput
{
    public static void WriteTable(TextWriter output, FitResult fit, Criteria criteria)
    {
        Posterior posterior = fit.Posterior;
        string season = posterior.Season is { } s ? $", {Counted(s.Harmonics, "harmonic")} of {Spans.Describe(s.PeriodSeconds)}" : "";
        output.WriteLine(
            $"{posterior.Family}, {Counted(posterior.Lags, "lag")}{season}: {posterior.Events} waits, {posterior.DrawCount} draws in {Spans.Describe(fit.SamplingSeconds)}\n"
        );
        int firstWeight = posterior.Parameters.Count - posterior.Lags;
        Write(
            output,
            ["parameter", "mean", "sd", "2.5%", "97.5%", "ESS", "R-hat"],
            posterior.Parameters.Select(
                (p, index) =>
                    (string[])
                        [
                            p.Name,
                            .. ((double[])[p.Mean, p.Sd, p.Low, p.High]).Select(value =>
                                index < firstWeight ? Number(value) : Number(value, "F4")),
                            Number(p.Ess, "F0"),
                            Number(p.Rhat, "F3"),
                        ]));
        string endogeneity = posterior.Endogeneity < 1 ? $"endogeneity {Number(posterior.Endogeneity, "F3")}, " : "";
        output.WriteLine(
            FormattableString.Invariant(
                $"\n{endogeneity}negative log likelihood {criteria.NegativeLogLikelihood:F1}, DIC {criteria.Dic:F1}, BIC {criteria.Bic:F1}")
        );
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
}
