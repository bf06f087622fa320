using Microsoft.AspNetCore.Http;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Cli.Web;

/// <summary>Every route of the service.</summary>
internal sealed class Routes(HttpOptions options, Dashboard dashboard, Engine engine, Func<string?> notReady, CancellationToken stopping)
{
    private readonly AccessGuard _guard = new(options);
    private readonly Overview _overview = new(dashboard);
    private readonly KeyQueries _keys = new(dashboard, engine);
    private readonly EventStream _stream = new(dashboard);

    public async Task AnswerAsync(HttpContext context, RequestDelegate metrics)
    {
        ApiRequest request = new(context);
        HttpResponse response = context.Response;
        try
        {
            // Probes come from orchestrators, which hold no token.
            _guard.Check(context, needsToken: request.Segments is not ["healthz" or "readyz"]);
            await (
                request.Segments switch
                {
                    [] => Asset(response, "index.html"),
                    ["assets", string name] when Assets.Has(name) => Asset(response, name),
                    ["healthz"] => Json(response, new { Status = "ok" }),
                    ["readyz"] => notReady() is { } reason
                        ? Json(response, new { Status = "not ready", Reason = reason }, StatusCodes.Status503ServiceUnavailable)
                        : Json(response, new { Status = "ready" }),
                    ["metrics"] => metrics(context),
                    ["api", "stream"] => _stream.ServeAsync(request, response, stopping),
                    ["api", "alerts"] => Json(response, _overview.Alerts(request)),
                    ["api", "keys"] => Json(response, _overview.Keys(request)),
                    ["api", "keys", .. [_, ..] key, "history"] => Json(response, _keys.History(Key(key), request)),
                    ["api", "keys", .. [_, ..] key, "forecast"] => Json(response, await _keys.ForecastAsync(Key(key), request)),
                    ["api", "keys", .. var key] => Json(response, await _keys.NowAsync(Key(key), request)),
                    _ => throw new HttpRefusal(
                        StatusCodes.Status404NotFound,
                        "There is no such route. For a key such as '..', use /api/keys/-?key=KEY."),
                });
        }
        catch (HttpRefusal refusal)
        {
            await Json(response, new { Error = refusal.Message }, refusal.Status);
        }
        catch (BadInputException refusal)
        {
            await Json(response, new { Error = refusal.Message }, StatusCodes.Status400BadRequest);
        }
        catch (OperationCanceledException) when (request.Aborted.IsCancellationRequested)
        {
            // The client has gone, so there is no one to answer.
        }

        // Clients rewrite a path such as "..", so the query can name the key in its place.
        string Key(string[] segments) => request.Text("key") ?? string.Join('/', segments);
    }

    private static Task Asset(HttpResponse response, string name)
    {
        response.ContentType = Assets.ContentType(name);
        return response.WriteAsync(Assets.Text(name));
    }

    private static Task Json(HttpResponse response, object body, int status = StatusCodes.Status200OK)
    {
        response.StatusCode = status;
        return response.WriteAsJsonAsync(body, ApiJson.Options);
    }
}
