using StreamMtd.Cli.Analysis;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Commands;

internal sealed class CompareCommand()
    : CliCommand("compare", "Rank the families and some baselines by their forecasts of held-out events.", CliArgument.Files)
{
    private static readonly Setting<int> Blocks = new(
        "--blocks N", Parse.Whole(1, 1000),
        "At how many places in the file to fit and then forecast. Default: 12.");

    public override IEnumerable<Setting> Settings =>
        [
            Blocks,
            StreamSettings.Window,
            StreamSettings.RefitEvery,
            AnalysisSettings.Start,
            AnalysisSettings.End,
            .. ModelSettings.All,
            .. AnalysisSettings.Common,
        ];

    public override Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        PipelineOptions live = new();
        FitOptions options = ModelSettings.Read(settings);
        Extent window = settings.Get(StreamSettings.Window, live.Window);
        Extent block = settings.Get(StreamSettings.RefitEvery, live.RefitEvery);
        int blockCount = settings.Get(Blocks, 12);
        KeyedTimes input = KeyedTimes.Read(
            invocation,
            InputPaths.Expand(invocation.Arguments),
            AnalysisSettings.Start,
            AnalysisSettings.End);
        ModelComparison comparison = input.Single(invocation.Log).PlanComparison(options, window, block, blockCount);
        if (options.Season is { Kind: SeasonKind.Paper })
        {
            invocation.Log.Warning(
                "The paper's season cannot forecast, so it gives DIC and BIC only. The held-out scores are those of the clock season.");
        }

        if (comparison.Warning is { } warning)
        {
            invocation.Log.Warning("{Warning}", warning);
        }

        IReadOnlyList<Family> families = settings.Has(ModelSettings.Family) ? [options.Family] : Family.All;
        ComparisonResult result = invocation.Terminal.WithProgress("Fitting and scoring", progress =>
            comparison.Run(families, progress, invocation.Stopping));
        foreach ((string name, string reason) in result.LeftOut)
        {
            invocation.Log.Warning("Left out {Model}: {Reason}", name, reason);
        }

        FitOptions best = result.Ranked.FirstOrDefault(row => row.Options is not null)?.Options
            ?? throw new BadInputException("No family could be fitted to these waits.");
        string advice = string.Join(' ', CarriedOver(settings).Prepend(ComparisonOutput.OptionsOf(best)));
        using StreamWriter output = invocation.Terminal.OpenText();
        if (settings.Get(AnalysisSettings.Json, false))
        {
            ComparisonOutput.WriteJson(output, result, advice);
        }
        else
        {
            ComparisonOutput.WriteTable(output, result, advice);
        }

        return Task.CompletedTask;
    }

    /// <summary>The user's own choices that shaped the scores, and so belong in the advice.</summary>
    private static IEnumerable<string> CarriedOver(Settings settings)
    {
        if (settings.Find(ModelSettings.PriorSet) is { } priors)
        {
            yield return $"--priors {priors}";
        }

        Setting<Extent>[] extents = [StreamSettings.Window, StreamSettings.RefitEvery];
        foreach (Setting<Extent> setting in extents.Where(settings.Has))
        {
            Extent extent = settings.Require(setting);
            string value = extent.Seconds is { } seconds ? $"{TextTable.Number(seconds, "R")}s" : $"{extent.Events}";
            yield return $"{setting.Flag} {value}";
        }
    }
}
