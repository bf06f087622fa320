using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using StreamMtd.Hosting;
using StreamMtd.Model;

namespace StreamMtd.Web;

/// <summary>Puts the dashboard and the API in an ASP.NET Core app.</summary>
public static class StreamMtdEndpointRouteBuilderExtensions
{
    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private static readonly string[] ReadOnly = [HttpMethods.Get, HttpMethods.Head];

    /// <summary>
    /// Serves the pages at <paramref name="prefix"/>, and the API under it. They show every key to whoever can reach them, so apply the
    /// app's own policy to the result, as with <c>RequireAuthorization()</c>. Call it before the app starts.
    /// </summary>
    /// <exception cref="InvalidOperationException"><c>AddStreamMtd</c> has not been called.</exception>
    public static IEndpointConventionBuilder MapStreamMtd(this IEndpointRouteBuilder endpoints, string prefix = "/")
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        StreamMtdService service = endpoints.ServiceProvider.GetService<StreamMtdService>()
            ?? throw new InvalidOperationException("Call services.AddStreamMtd() before app.MapStreamMtd().");
        IHostApplicationLifetime lifetime = endpoints.ServiceProvider.GetRequiredService<IHostApplicationLifetime>();
        TimeProvider clock = endpoints.ServiceProvider.GetRequiredService<TimeProvider>();
        Dashboard dashboard = Dashboard.Follow(service);
        KeyList list = new(service);
        Overview overview = new(dashboard, list, clock);
        KeyQueries keys = new(dashboard, service, clock);
        EventStream stream = new(dashboard, list, lifetime.ApplicationStopping);

        RouteGroupBuilder group = endpoints.MapGroup(prefix).AddEndpointFilter(AnswerAsync).ExcludeFromDescription();
        group.MapMethods("/", ReadOnly, Assets.Index);
        group.MapMethods("/assets/{name}", ReadOnly, Assets.Serve);
        group.MapMethods("/api/stream", ReadOnly, stream.ServeAsync);
        group.MapMethods("/api/alerts", ReadOnly, overview.AlertsAsync);
        group.MapMethods("/api/keys", ReadOnly, overview.KeysAsync);
        group.MapMethods("/api/keys/{**path}", ReadOnly, keys.AnswerAsync);
        group.MapMethods("/api/openapi.json", ReadOnly, () => Schema("openapi.json"));
        group.MapMethods("/api/records.schema.json", ReadOnly, () => Schema("records.schema.json"));
        return group;
    }

    /// <summary>The headers that keep a page to its own scripts.</summary>
    internal static void Protect(IHeaderDictionary headers)
    {
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "no-referrer";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
    }

    private static IResult Schema(string name) =>
        Results.Stream(typeof(Assets).Assembly.GetManifestResourceStream($"schemas/{name}")!, "application/json");

    private static async ValueTask<object?> AnswerAsync(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        Protect(invocation.HttpContext.Response.Headers);
        try
        {
            return await next(invocation);
        }
        catch (BadInputException refusal)
        {
            return ApiJson.Error(StatusCodes.Status400BadRequest, refusal.Message);
        }
        catch (OperationCanceledException)
        {
            return ApiJson.Error(StatusCodes.Status503ServiceUnavailable, "The pipeline is busy or stopping, and did not answer.");
        }
    }
}
