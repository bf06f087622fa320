using StreamMtd.Fitting;
using StreamMtd.Fitting.Comparison;
using static StreamMtd.Cli.Analysis.TextTable;

namespace StreamMtd.Cli.Analysis;

/// <summary>A tournament's standings as a table or as JSON, and the options that its best family runs with.</summary>
internal static class ComparisonOutput
{
    public static void WriteTable(TextWriter output, ComparisonResult standings, string options)
    {
        HeldOutBlocks blocks = standings.Blocks;
        output.WriteLine(
            $"{Counted(blocks.Starts.Count, "block")} of {blocks.Length} held-out waits, each forecast from a fit to the {blocks.Window} before it. Best first; * marks a baseline.\n"
        );
        Write(
            output,
            ["model", "log score", "±", "behind", "±", "CRPS", "median AE", "RMSE", "interval", "coverage", "DIC", "BIC"],
            standings.Ranked.Select(row =>
                (string[])
                    [
                        row.Options is null ? $"{row.Name} *" : row.Name,
                        .. ((double[])[row.Scores.LogScore, row.LogScoreError, row.Behind, row.BehindError]).Select(value =>
                            Number(value, "F4")),
                        .. (
                            (double[])[row.Scores.Crps, row.Scores.MedianAbsoluteError, row.Scores.Rmse, row.Scores.IntervalScore]
                        ).Select(value => Number(value)),
                        Number(row.Scores.Coverage, "F3"),
                        Number(row.Criteria.Dic, "F0"),
                        Number(row.Criteria.Bic, "F0"),
                    ]));
        output.WriteLine(
            "\nThe log score is in nats a wait, and higher is better. ± is a standard error. CRPS, the errors and the 90% interval's score are"
        );
        output.WriteLine(
            $"in seconds, and lower is better. Coverage should be 0.900. DIC and BIC are of the last {standings.CriteriaWaits} waits.\n");
        output.WriteLine(Verdict(standings.Ranked));
        output.WriteLine($"Run with: {options}");
    }

    public static void WriteJson(TextWriter output, ComparisonResult standings, string options) =>
        output.WriteLine(
            JsonLine.Of(
                new
                {
                    Type = "comparison",
                    standings.Blocks.Window,
                    Blocks = standings.Blocks.Starts.Count,
                    BlockWaits = standings.Blocks.Length,
                    Models = standings.Ranked.Select(row => new
                    {
                        row.Name,
                        Baseline = row.Options is null,
                        row.Scores.LogScore,
                        row.LogScoreError,
                        row.Behind,
                        row.BehindError,
                        row.Scores.Crps,
                        row.Scores.MedianAbsoluteError,
                        row.Scores.Rmse,
                        row.Scores.IntervalScore,
                        row.Scores.Coverage,
                        row.Criteria.NegativeLogLikelihood,
                        row.Criteria.Dic,
                        row.Criteria.Bic,
                    }),
                    standings.LeftOut,
                    Options = options,
                }));

    /// <summary>The model options that give this fit, leaving out those at their defaults.</summary>
    public static string OptionsOf(FitOptions fit)
    {
        string?[] options =
        [
            $"--family {fit.Family}",
            fit.Calibrate is { } calibrate ? $"--calibrate {(calibrate ? "on" : "off")}" : null,
            fit.Lags == new FitOptions().Lags ? null : $"--lags {fit.Lags}",
            fit.Season is { } season ? $"--harmonics {season.Harmonics} --period {Number(season.PeriodSeconds, "R")}" : null,
        ];
        return string.Join(' ', options.OfType<string>());
    }

    private static string Verdict(IReadOnlyList<Standing> ranked)
    {
        static bool IsClose(Standing row) => row.Behind <= 2 * row.BehindError;
        Standing family = ranked.First(row => row.Options is not null);
        if (family != ranked[0])
        {
            string gap = IsClose(family) ? "within two standard errors of" : "behind";
            return $"The best family is {family.Name}, which is {gap} the baseline {ranked[0].Name}. Baselines do not run live.";
        }

        string[] close = [.. ranked.Skip(1).Where(IsClose).Select(row => row.Name)];
        return $"The best model is {family.Name}.{(close.Length > 0 ? $" Within two standard errors of it: {string.Join(", ", close)}." : "")}";
    }
}
