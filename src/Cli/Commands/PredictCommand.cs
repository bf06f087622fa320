using System.CommandLine;
using StreamMtd.Cli.Analysis;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class PredictCommand() : CliCommand(
    "predict",
    "Forecast what follows a file's events, from a saved posterior. It counts distinct stamps.",
    new("POSTERIOR", "A file that fit --out saved.", ArgumentArity.ExactlyOne),
    CliArgument.Files)
{
    private static readonly Setting<string> At = new(
        "--at TIME", Parse.Text,
        "Predict as of this time, from the events up to it. Default: the last event.");

    private static readonly Setting<double> Elapsed = new(
        "--elapsed SPAN", Parse.SpanOrZero,
        "The wait so far, since the file's last event. Default: 0.");

    private static readonly Setting<int> Kth = new(
        "--kth K", Parse.Whole(1, Lookahead.EventsMax / Lookahead.Paths),
        "Which later stamp to forecast, besides the next. Default: 10.");

    private static readonly Setting<double> Horizon = new(
        "--horizon SPAN", Parse.Span,
        "Forecast the distinct stamps within this span. Default: a round span of 10 to 100 mean waits.");

    public override IEnumerable<Setting> Settings =>
        [At, Elapsed, Kth, Horizon, StreamSettings.Quantiles, ModelSettings.Seed, .. AnalysisSettings.Common];

    public override Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        if (settings.Has(At) && settings.Has(Elapsed))
        {
            throw new BadInputException("--at and --elapsed both set the wait so far. Give one of them.");
        }

        Posterior posterior = PosteriorFile.Read(invocation.Arguments[0]);
        IReadOnlyList<double> levels = settings.Find(StreamSettings.Quantiles) ?? [0.05, 0.5, 0.95];
        int k = settings.Get(Kth, 10);
        int seed = settings.Get(ModelSettings.Seed, 1);
        double? givenHorizon = settings.Optional(Horizon);
        KeyedTimes input = KeyedTimes.Read(invocation, InputPaths.Expand(invocation.Arguments.Skip(1)), from: null, until: At);
        StreamAnalysis stream = input.Single(invocation.Log);
        double elapsed = input.End?.SecondsSince(stream.History.LastEvent) ?? settings.Get(Elapsed, 0);
        StreamForecast forecast = stream.Forecast(posterior, elapsed);
        if (forecast.ScaleMismatch() is { } meanWaits)
        {
            invocation.Log.Warning(
                "The file's mean wait is {Here}, but the posterior was fitted to one of {There}. Check --time-unit.",
                Spans.Describe(meanWaits.Observed),
                Spans.Describe(meanWaits.Fitted));
        }

        Prediction prediction = forecast.Prediction;
        double horizon = givenHorizon ?? forecast.DefaultHorizon;
        (double low, double high) = forecast.IntensityBand();
        double[] next = [.. levels.Select(prediction.Quantile)];
        IReadOnlyList<double> kth = prediction.KthEventQuantiles(k, levels, seed);
        IReadOnlyList<double> counts = prediction.CountQuantiles(horizon, levels, seed);
        string[] names = [.. levels.Select(level => TextTable.Number(level, "R"))];
        bool mergesTies = StreamSettings.ReadTiming(settings).Ties == TieRule.Merge;
        string now = forecast.Time.ToString();

        using StreamWriter output = invocation.Terminal.OpenText();
        if (settings.Get(AnalysisSettings.Json, false))
        {
            Dictionary<string, double> ByLevel(IEnumerable<double> values) => names.Zip(values).ToDictionary();
            var record = new
            {
                Type = "prediction",
                Key = input.ByKey.Keys.Single(),
                Time = now,
                Elapsed = elapsed,
                prediction.Intensity,
                IntensityLow = low,
                IntensityHigh = high,
                Next = ByLevel(next),
                Kth = new { K = k, Quantiles = ByLevel(kth) },
                Count = new { Horizon = horizon, Quantiles = ByLevel(counts) },
                Counted = mergesTies ? "stamps" : "rows",
            };
            output.WriteLine(JsonLine.Of(record));
            return Task.CompletedTask;
        }

        // Just after an event a Burr hazard is 0 or infinite, so the intensity is worth showing only once some time has passed.
        if (elapsed > 0)
        {
            string intensity = $"{TextTable.Number(prediction.Intensity)} a second ({TextTable.Number(low)} to {TextTable.Number(high)})";
            output.WriteLine($"As of {now}, {Spans.Describe(elapsed)} after the last event, the intensity is {intensity}.\n");
        }
        else
        {
            output.WriteLine($"As of the last event, at {now}:\n");
        }

        TextTable.Write(
            output,
            ["quantile", .. names],
            [
                ["time to the next event", .. next.Select(Spans.Describe)],
                [$"time to event {k} from now", .. kth.Select(Spans.Describe)],
                [$"events in the next {Spans.Describe(horizon)}", .. counts.Select(count => TextTable.Number(count, "F0"))],
            ]);
        output.WriteLine(
            mergesTies
                ? "\nThese come from the posterior alone, and count distinct stamps: events on one stamp are one event."
                : "\nThese come from the posterior alone, and count every row, since ties are spread.");
        return Task.CompletedTask;
    }
}
