using System.Collections.Concurrent;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace StreamMtd.Tests.Sinks.Alerts;

internal sealed record HookRequest(string Target, string Authorization, string ContentType, JsonElement Body)
{
    public Dictionary<string, string> Headers { get; init; }
}

/// <summary>A receiver on loopback that keeps what it is sent.</summary>
internal sealed class HookServer : IAsyncDisposable
{
    /// <summary>In place of a status: hold the request until the client gives up.</summary>
    public const int Hang = 0;

    private readonly ConcurrentQueue<HookRequest> _requests = new();
    private WebApplication _host;

    public Uri Address => new(_host.Urls.Single());

    /// <summary>The Retry-After header of every answer, or null.</summary>
    public string RetryAfter { get; set; }

    public HookRequest[] Requests => [.. _requests];

    /// <param name="status">The answer to each request, by its number from 1.</param>
    public static async Task<HookServer> StartAsync(Func<int, int> status = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var server = new HookServer { _host = builder.Build() };
        server._host.Run(async context =>
        {
            HttpRequest request = context.Request;
            var body = await JsonSerializer.DeserializeAsync<JsonElement>(request.Body);
            server._requests.Enqueue(
                new HookRequest(request.Path + request.QueryString, request.Headers.Authorization, request.ContentType, body)
                {
                    Headers = request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString()),
                });
            int answer = status?.Invoke(server._requests.Count) ?? 200;
            if (answer == Hang)
            {
                await Task.Delay(TimeSpan.FromMinutes(1), context.RequestAborted);
            }

            context.Response.Headers.Location = "/elsewhere";
            context.Response.Headers.RetryAfter = server.RetryAfter;
            context.Response.StatusCode = answer;
        });
        await server._host.StartAsync();
        return server;
    }

    public ValueTask DisposeAsync() => _host.DisposeAsync();
}
