using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;
using StreamMtd.Cli.Configuration;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Web;

/// <summary>Answers the questions about one key.</summary>
internal sealed class KeyQueries(Dashboard dashboard, Engine engine)
{
    // A forecast simulates about this many events in all, so a long horizon gets fewer paths.
    private const double SimulatedEvents = 400_000;
    private const int PathsLeast = 200;
    private const int PathsMost = 2000;
    private const int EventsAheadMax = 5000;

    private static readonly TimeSpan EngineWaitMax = TimeSpan.FromSeconds(5);

    // One simulation at a time, so that clients cannot take the cores from the pipeline.
    private static readonly ConcurrencyLimiter Simulations = new(new() { PermitLimit = 1, QueueLimit = 16 });

    public async Task<object> NowAsync(string key, ApiRequest request)
    {
        KeyView view = await ViewAsync(key, request);
        TickRecord? outlook = view.Outlook;
        return new
        {
            view.Key,
            State = KeyRow.StateOf(view.Firing, hasModel: outlook is not null),
            view.Events,
            Time = view.Now,
            view.LastEvent,
            view.Elapsed,
            outlook?.Intensity,
            outlook?.IntensityLow,
            outlook?.IntensityHigh,
            outlook?.Rate,
            Next = outlook?.Next.ToDictionary(quantile => quantile.Name, quantile => quantile.Seconds),
            view.LiveModel?.Endogeneity,
            outlook?.Model,
            ModelAge = view.ModelRecord is { } model ? Math.Max(0, view.Now.SecondsSince(model.Time)) : (double?)null,
            Alerts = view.Firing,
            Fit = view.ModelRecord,
        };
    }

    public object History(string key, ApiRequest request)
    {
        TimelineSpan? span = request.Span("span");
        KeyHistory history = dashboard.Find(key) ?? throw Unknown();
        return new
        {
            Key = key,
            Timeline = history.Timeline(span),
            Calibration = history.Calibration(),
            history.Alerts,
        };
    }

    public async Task<object> ForecastAsync(string key, ApiRequest request)
    {
        double? horizon = request.Get<double?>("horizon", text => Parse.Span(text), null);
        int k = request.Get("kth", Parse.Whole(1, EventsAheadMax), 10);
        double[]? asked = request.Get<double[]?>("quantiles", ParseLevels, null);
        int seed = request.Get("seed", Parse.Whole(0), 1);
        using RateLimitLease turn = await Simulations.AcquireAsync(1, request.Aborted);
        if (!turn.IsAcquired)
        {
            throw new HttpRefusal(
                StatusCodes.Status429TooManyRequests,
                "Too many forecasts are waiting to be simulated. Try again shortly.");
        }

        if (await ViewAsync(key, request) is not { Forecaster: { } forecaster, LiveModel: { } model, Outlook: { } outlook } view)
        {
            throw new HttpRefusal(StatusCodes.Status409Conflict, "The key is warming up, and has no model yet.");
        }

        double[] levels = asked ?? [.. outlook.Next.Select(quantile => quantile.Level)];
        double[] next = new double[levels.Length];
        forecaster.Quantiles(levels, view.Elapsed, next);
        Lookahead ahead = forecaster.Ahead(view.Elapsed);
        double[] times = ahead.KthEventTimes(k, PathsFor(k), seed);
        double[]? counts = horizon is { } seconds ? ahead.Counts(seconds, PathsFor(seconds / model.MeanWait), seed) : null;
        return new
        {
            view.Key,
            Time = view.Now,
            view.Elapsed,
            view.Model,
            Next = ByLevel(next),
            Kth = new
            {
                K = k,
                Quantiles = ByLevel(Lookahead.Quantiles(times, levels)),
                Paths = times.Length,
            },
            Count = counts is null
                ? null
                : new
                {
                    Horizon = horizon,
                    Mean = counts.Average(),
                    Quantiles = ByLevel(Lookahead.Quantiles(counts, levels)),
                    Paths = counts.Length,
                },
        };

        Dictionary<string, double> ByLevel(double[] values) =>
            levels
                .Zip(values, (level, value) => new Quantile(level, value))
                .DistinctBy(quantile => quantile.Name)
                .ToDictionary(quantile => quantile.Name, quantile => quantile.Seconds);
    }

    private static int PathsFor(double eventsEach) => (int)Math.Clamp(SimulatedEvents / eventsEach, PathsLeast, PathsMost);

    private static double[] ParseLevels(string text) =>
        Parse.Levels(text) is { Length: <= PipelineOptions.QuantilesMax } levels
            ? levels
            : throw new FormatException($"at most {PipelineOptions.QuantilesMax} levels");

    private static HttpRefusal Unknown() => new(StatusCodes.Status404NotFound, "This instance has no such key.");

    private async Task<KeyView> ViewAsync(string key, ApiRequest request)
    {
        using CancellationTokenSource patience = CancellationTokenSource.CreateLinkedTokenSource(request.Aborted);
        patience.CancelAfter(EngineWaitMax);
        try
        {
            return await engine.QueryAsync(key, patience.Token) ?? throw Unknown();
        }
        catch (OperationCanceledException) when (!request.Aborted.IsCancellationRequested)
        {
            throw new HttpRefusal(StatusCodes.Status503ServiceUnavailable, "The pipeline is busy or stopping, and did not answer.");
        }
    }
}
