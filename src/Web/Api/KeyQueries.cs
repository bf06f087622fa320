using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using StreamMtd.Hosting;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>Answers the questions about one key.</summary>
internal sealed class KeyQueries(Dashboard dashboard, StreamMtdService service, TimeProvider clock)
{
    private const string Route = "/api/keys/";
    private const int EventsAheadMax = 100_000_000;

    // One simulation at a time, so that clients cannot take the cores from the pipeline.
    private static readonly ConcurrencyLimiter Simulations = new(new() { PermitLimit = 1, QueueLimit = 16 });

    /// <summary>A key may hold slashes, so the route takes the rest of the path, whose last segment may name a question.</summary>
    public async Task<IResult> AnswerAsync(HttpRequest request, string? path)
    {
        // The route's own value cannot tell the key a/b from the key a%2Fb, so the raw target is decoded, exactly once.
        string target = request.HttpContext.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0];
        string raw = target.Split(Route, 2) is [_, string rest] ? rest : path ?? "";
        string[] segments = [.. raw.TrimEnd('/').Split('/').Select(Uri.UnescapeDataString)];
        return segments switch
        {
            [.. [_, ..] key, "history"] => await HistoryAsync(Key(key), request),
            [.. [_, ..] key, "forecast"] => await ForecastAsync(Key(key), request),
            _ => await WithViewAsync(Key(segments), request, Now),
        };

        // Clients rewrite a path such as "..", so the query can name the key in its place.
        string Key(string[] parts) => request.Text("key") ?? string.Join('/', parts);
    }

    private IResult Now(KeyView view) =>
        ApiJson.Ok(
            new
            {
                view.Key,
                State = KeyStatus.Of(view.Firing, hasModel: view.Tick is not null),
                view.Events,
                Time = view.Now,
                view.LastEvent,
                view.Elapsed,
                DataClock = view.Events > 0 ? DataClock.Of([view.Now], clock) : null,
                view.Tick?.Intensity,
                view.Tick?.IntensityLow,
                view.Tick?.IntensityHigh,
                view.Tick?.Rate,
                view.EventRate,
                view.ExpectedRate,
                view.Next,
                view.Outlooks,
                NextType = view.NextType is [_, ..] types ? types.ToDictionary(next => next.Type, next => next.Probability) : null,
                view.PosteriorShare,
                view.Endogeneity,
                view.Tick?.Model,
                ModelAge = view.ModelRecord is { } model ? Math.Max(0, view.Now.SecondsSince(model.Time)) : (double?)null,
                Alerts = view.Firing,
                Fit = view.ModelRecord,
            });

    private static double[] ParseLevels(string text) =>
        Parse.Levels(text) is { Length: <= PipelineOptions.QuantilesMax } levels
            ? levels
            : throw new FormatException($"at most {PipelineOptions.QuantilesMax} levels");

    private Task<IResult> HistoryAsync(string key, HttpRequest request)
    {
        TimelineSpan? span = request.Span("span", TimelineSpan.All);
        TimelineSpan? countsSpan = request.Span("counts", TimelineSpan.Counted);
        return WithViewAsync(key, request, History);

        IResult History(KeyView view)
        {
            KeyHistory history = dashboard.Find(key) ?? new(key);
            AlertRecord[] alerts = history.Alerts(view.Firing);
            countsSpan ??= history.SuitableSpan(view.Firing);
            return ApiJson.Ok(
                new
                {
                    Key = key,
                    CountsSpan = countsSpan.Name,
                    Counts = history.CountChart(countsSpan, alerts),
                    Timeline = history.Timeline(span),
                    Calibration = history.Calibration(),
                    Alerts = alerts,
                });
        }
    }

    private async Task<IResult> ForecastAsync(string key, HttpRequest request)
    {
        double? horizon = request.Get<double?>("horizon", text => Parse.Span(text), null);
        int k = request.Get("kth", Parse.Whole(1, EventsAheadMax), 10);
        double[]? levels = request.Get<double[]?>("quantiles", ParseLevels, null);
        int seed = request.Get("seed", Parse.Whole(0), 1);
        using RateLimitLease turn = await Simulations.AcquireAsync(1, request.HttpContext.RequestAborted);
        return turn.IsAcquired
            ? await WithViewAsync(key, request, Forecast)
            : ApiJson.Error(StatusCodes.Status429TooManyRequests, "Too many forecasts are waiting to be simulated. Try again shortly.");

        IResult Forecast(KeyView view)
        {
            if (view.Tick is not { } tick)
            {
                return ApiJson.Error(StatusCodes.Status409Conflict, "The key is warming up, and has no model yet.");
            }

            KeyPrediction prediction = new(view, levels ?? [.. tick.Next.Select(quantile => quantile.Level)], seed);
            return ApiJson.Ok(
                new
                {
                    view.Key,
                    Time = view.Now,
                    view.Elapsed,
                    tick.Model,
                    Next = prediction.Next(),
                    Kth = prediction.KthEvent(k),
                    Count = horizon is { } seconds ? prediction.Count(seconds) : null,
                });
        }
    }

    private async Task<IResult> WithViewAsync(string key, HttpRequest request, Func<KeyView, IResult> answer) =>
        await request.AskEngineAsync(patience => service.QueryAsync(key, patience)) is { } view
            ? answer(view)
            : ApiJson.Error(StatusCodes.Status404NotFound, "This instance has no such key.");
}
