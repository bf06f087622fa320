using StreamMtd.Cli.Configuration;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Comparison;
using static StreamMtd.Cli.TextTable;

namespace StreamMtd.Cli.Analysis;

/// <summary>A comparison's results as a table or as JSON, and the options that its best family runs with.</summary>
internal static class ComparisonOutput
{
    private static readonly (string Header, Func<CandidateResult, string> Cell)[] Columns =
    [
        ("model", row => row.Options is null ? $"{row.Name} *" : row.Name),
        ("log score", row => Number(row.Scores.LogScore, "F4")),
        ("±", row => Number(row.LogScoreError, "F4")),
        ("behind", row => Number(row.Behind, "F4")),
        ("±", row => Number(row.BehindError, "F4")),
        ("median block", row => Number(row.MedianBlockBehind, "F4")),
        ("won", row => Number(row.BlocksWon, "F0")),
        ("CRPS", row => Number(row.Scores.Crps)),
        ("median AE", row => Number(row.Scores.MedianAbsoluteError)),
        ("RMSE", row => Number(row.Scores.Rmse)),
        ("interval", row => Number(row.Scores.IntervalScore)),
        ("coverage", row => Number(row.Scores.Coverage, "F3")),
        ("DIC", row => Number(row.Criteria.Dic, "F0")),
        ("BIC", row => Number(row.Criteria.Bic, "F0")),
    ];

    public static void WriteTable(TextWriter output, ComparisonResult result, string options)
    {
        output.WriteLine(
            $"{Counted(result.Blocks, "block")} of {result.BlockWaits} held-out waits, "
                + $"each forecast from a fit to the {result.Window} before it. Best first; * marks a baseline.\n");
        Write(
            output,
            [.. Columns.Select(column => column.Header)],
            result.Ranked.Select(row => Array.ConvertAll(Columns, column => column.Cell(row))));
        output.WriteLine(
            "\nThe log score is in nats a wait, and higher is better. ± is a standard error. "
                + "CRPS, the errors and the 90% interval's score are");
        output.WriteLine(
            $"in seconds, and lower is better. Coverage should be 0.900. DIC and BIC are of the last {result.CriteriaWaits} waits.");
        output.WriteLine(
            "Median block is how far behind the first model it is in the median block. Won counts the blocks that it led.\n");
        output.WriteLine(Verdict(result.Ranked));
        output.WriteLine($"Run with: {options}");
    }

    public static void WriteJson(TextWriter output, ComparisonResult result, string options)
    {
        var record = new
        {
            Type = "comparison",
            result.Window,
            result.Blocks,
            result.BlockWaits,
            Models = result.Ranked.Select(row => new
            {
                row.Name,
                Baseline = row.Options is null,
                row.Scores.LogScore,
                row.LogScoreError,
                row.Behind,
                row.BehindError,
                row.MedianBlockBehind,
                row.BlocksWon,
                row.Scores.Crps,
                row.Scores.MedianAbsoluteError,
                row.Scores.Rmse,
                row.Scores.IntervalScore,
                row.Scores.Coverage,
                row.Criteria.NegativeLogLikelihood,
                row.Criteria.Dic,
                row.Criteria.Bic,
            }),
            LeftOut = result.LeftOut.ToDictionary(pair => pair.Key, pair => FlagNames.Replace(pair.Value)),
            Options = options,
        };
        output.WriteLine(JsonLine.Of(record));
    }

    /// <summary>The model options that give this fit, leaving out those at their defaults.</summary>
    public static string OptionsOf(FitOptions fit)
    {
        List<string> options = [$"--family {fit.Family}"];
        if (fit.Calibrate is { } calibrate)
        {
            options.Add(calibrate ? "--calibrate on" : "--calibrate off");
        }

        if (fit.Lags != new FitOptions().Lags)
        {
            options.Add($"--lags {fit.Lags}");
        }

        if (fit.Season is { } season)
        {
            options.Add($"--harmonics {season.Harmonics} --period {Number(season.PeriodSeconds, "R")}");
        }

        return string.Join(' ', options);
    }

    private static string Verdict(IReadOnlyList<CandidateResult> ranked)
    {
        static bool IsClose(CandidateResult row) => row.Behind <= 2 * row.BehindError;
        CandidateResult family = ranked.First(row => row.Options is not null);
        if (family != ranked[0])
        {
            string gap = IsClose(family) ? "within two standard errors of" : "behind";
            return $"The best family is {family.Name}, which is {gap} the baseline {ranked[0].Name}. Baselines do not run live.";
        }

        string[] close = [.. ranked.Skip(1).Where(IsClose).Select(row => row.Name)];
        string verdict = $"The best model is {family.Name}.";
        return close.Length > 0 ? $"{verdict} Within two standard errors of it: {string.Join(", ", close)}." : verdict;
    }
}
