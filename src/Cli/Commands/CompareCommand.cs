using StreamMtd.Cli.Analysis;
using StreamMtd.Cli.Configuration;
using StreamMtd.Fitting;
using StreamMtd.Fitting.Checks;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Commands;

internal sealed class CompareCommand : CliCommand
{
    private static readonly Setting<int> Blocks = new(
        "blocks",
        "N",
        "At how many places in the file to fit and then forecast. Default: 12.",
        Parse.Whole(1, 1000));

    public override string Name => "compare";

    public override string Summary => "Rank the families and some baselines by their forecasts of held-out events.";

    public override IReadOnlyList<(string Name, string Help)> Arguments => [InputSettings.FileArgument];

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
        TimedWaits waits = KeyedTimes
            .Read(invocation, invocation.Arguments[0], AnalysisSettings.Start, AnalysisSettings.End)
            .Single(invocation.Log)
            .Timed;
        waits.Require(HeldOutBlocks.WaitsMin(options));
        HeldOutBlocks blocks = HeldOutBlocks.Spread(waits.Series, options, window, block, blockCount);
        if (options.Season is { Kind: SeasonKind.Paper })
        {
            invocation.Log.Warning(
                "The paper's season cannot forecast, so it gives DIC and BIC only. The held-out scores are those of the clock season.");
        }

        if (FitWarnings.ShortSeason(waits.Series.Slice(0, blocks.Window), options.Season) is { } warning)
        {
            invocation.Log.Warning("{Warning}", warning);
        }

        IReadOnlyList<Family> families = settings.Has(ModelSettings.Family) ? [options.Family] : Family.All;
        ModelComparison tournament = new(waits.Series, blocks, options);
        ComparisonResult standings = invocation.Terminal.WithProgress("Fitting and scoring", progress =>
            tournament.Run(families, progress, invocation.Stopping));
        foreach ((string name, string reason) in standings.LeftOut)
        {
            invocation.Log.Warning("Left out {Model}: {Reason}", name, reason);
        }

        FitOptions best = standings.Ranked.FirstOrDefault(row => row.Options is not null)?.Options
            ?? throw new BadInputException("No family could be fitted to these waits.");
        string advice = string.Join(' ', CarriedOver(settings).Prepend(ComparisonOutput.OptionsOf(best)));
        using StreamWriter output = invocation.Terminal.OpenText();
        Action<TextWriter, ComparisonResult, string> write = settings.Get(AnalysisSettings.Json, false)
            ? ComparisonOutput.WriteJson
            : ComparisonOutput.WriteTable;
        write(output, standings, advice);
        return Task.CompletedTask;
    }

    /// <summary>The user's own choices that shaped the scores, and so belong in the advice.</summary>
    private static IEnumerable<string> CarriedOver(Settings settings)
    {
        if (settings.Find(ModelSettings.PriorSet) is { } priors)
        {
            yield return $"--priors {priors}";
        }

        foreach (Setting<Extent> setting in ((Setting<Extent>[])[StreamSettings.Window, StreamSettings.RefitEvery]).Where(settings.Has))
        {
            Extent extent = settings.Require(setting);
            yield return FormattableString.Invariant(
                $"--{setting.Name} {(extent.Events is { } events ? events : TextTable.Number(extent.Seconds!.Value, "R") + "s")}");
        }
    }
}
