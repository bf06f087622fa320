using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Diagnostics.HealthChecks;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using OpenTelemetry.Metrics;
using StreamMtd.Web;

namespace StreamMtd.Cli.Server;

/// <summary>What the tool serves: the dashboard and API, the probes and the metrics, behind its token.</summary>
internal static class ToolRoutes
{
    public static void Map(WebApplication app, HttpOptions http, MeterProvider metrics)
    {
        app.Use(RouteByRawPath);
        app.UseRouting();
        app.Use(new AccessGuard(http).InvokeAsync);
        app.MapStreamMtd();
        app.MapPrometheusScrapingEndpoint("/metrics", metrics, configureBranchedPipeline: null, optionsName: null);

        // Probes come from orchestrators, which hold no token.
        app.MapHealthChecks("/healthz", Probe("live", good: "ok", bad: "failing")).AllowAnonymous();
        app.MapHealthChecks("/readyz", Probe("ready", good: "ready", bad: "not ready")).AllowAnonymous();
        app.MapFallback("{**path}", () =>
            AccessGuard.Refusal(StatusCodes.Status404NotFound, "There is no such route. For a key such as '..', use /api/keys/-?key=KEY."));
    }

    // The server resolves %2E%2E in a path, which would take the key ".." away from its route.
    private static Task RouteByRawPath(HttpContext context, RequestDelegate next)
    {
        string target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        if (target.StartsWith('/'))
        {
            context.Request.Path = new PathString(target.Split('?')[0]);
        }

        return next(context);
    }

    private static HealthCheckOptions Probe(string tag, string good, string bad) =>
        new()
        {
            Predicate = check => check.Tags.Contains(tag),
            AllowCachingResponses = true,
            ResponseWriter = (context, report) =>
                context.Response.WriteAsJsonAsync<object>(
                    report.Status == HealthStatus.Healthy
                        ? new { Status = good }
                        : new { Status = bad, Reason = report.Entries.Values.First().Description }),
        };
}
