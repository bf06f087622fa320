using System.Net;
using System.Net.ServerSentEvents;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using Microsoft.OpenApi.Reader;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using StreamMtd.Cli.Server;
using StreamMtd.Hosting;
using StreamMtd.Online;

namespace StreamMtd.Tests.Web.Schemas;

public sealed class OpenApiTests
{
    private readonly Contract _closed = new(isClosed: true);

    [Fact]
    public void It_is_a_valid_OpenAPI_document()
    {
        ReadResult read = OpenApiDocument.Parse(Contract.Text("openapi.json"), "json");

        Assert.Empty(read.Diagnostic.Errors);
        Assert.Empty(read.Diagnostic.Warnings);
        Assert.Equal(_closed.Paths, read.Document.Paths.Keys);
    }

    [Fact]
    public async Task It_has_exactly_the_routes_that_the_tool_maps()
    {
        await using LiveSite source = await LiveSite.StartAsync();
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore();
        builder.Services.AddRoutingCore().AddSingleton<ISource>(source).AddStreamMtd();
        await using WebApplication app = builder.Build();
        using MeterProvider metrics = Sdk.CreateMeterProviderBuilder().AddPrometheusExporter().Build();
        ToolRoutes.Map(app, new HttpOptions(), metrics);

        // One pattern serves all the questions about a key, and its handler tells them apart.
        string handler = File.ReadAllText(Repository.PathOf("src/Web/Api/KeyQueries.cs"));
        string[] questions = ["", .. Regex.Matches(handler, @"key, ""(\w+)""\]").Select(match => $"/{match.Groups[1]}")];
        IEnumerable<string> mapped = ((IEndpointRouteBuilder)app).DataSources
            .SelectMany(routes => routes.Endpoints)
            .Select(endpoint => ((RouteEndpoint)endpoint).RoutePattern.RawText)
            .SelectMany(pattern => pattern switch
            {
                "{**path}" => [],
                "/api/keys/{**path}" => questions.Select(question => $"/api/keys/{{key}}{question}"),
                _ => [pattern],
            });

        Assert.Equal(_closed.Paths.Order(), mapped.Order());
    }

    [Fact]
    public async Task Every_route_answers_as_it_says_and_with_no_field_that_it_lacks()
    {
        await using LiveSite site = await LiveSite.StartAsync(pipeline: LiveSite.Quick with { HorizonSeconds = [10] });
        await site.FeedAsync(200, perSecond: 1, "silent");
        site.Types = ["buy", "sell"];
        await site.FeedAsync(300, perSecond: 1, "typed");
        site.Lag = TimeSpan.FromDays(1);
        await site.FeedAsync(3, perSecond: 1, "warming");
        await site.IdleAsync(1);
        Assert.NotEmpty((await site.GetAsync("api/alerts")).At("firing").EnumerateArray());
        Assert.NotEmpty((await site.GetAsync("api/keys/typed")).At("outlooks").EnumerateArray());

        string[] queries = ["", "activity=5m&horizon=10s&span=5m&counts=1h", "limit=0&kth=0&counts=0"];
        HashSet<int> statuses = [];
        foreach (string path in _closed.Paths.Except(["/api/stream"]))
        {
            string[] keys = path.Contains("{key}", StringComparison.Ordinal) ? ["silent", "typed", "warming", "unknown"] : ["page.js"];
            List<int> ofPath = [];
            foreach (string target in keys.SelectMany(key => queries.Select(query => $"{Regex.Replace(path, "{.*}", key)}?{query}")))
            {
                ofPath.Add(await CheckAsync(site, path, target));
            }

            Assert.Contains(200, ofPath);
            statuses.UnionWith(ofPath);
        }

        Assert.Equal([200, 400, 404, 409], statuses.Order());
        site.NotReady = "It is starting.";
        Assert.Equal(503, await CheckAsync(site, "/readyz", "/readyz"));

        using HttpResponseMessage stream = await site.Client.GetAsync("api/stream", HttpCompletionOption.ResponseHeadersRead);
        string mediaType = stream.Content.Headers.ContentType.MediaType;
        IAsyncEnumerable<SseItem<string>> items = SseParser.Create(await stream.Content.ReadAsStreamAsync()).EnumerateAsync();
        Assert.Equal("", _closed.ResponseFaults("/api/stream", 200, mediaType, JsonElement.Parse("\"\"")));
        Assert.All(await items.Take(5).ToListAsync(), item => Assert.Equal("", _closed.RecordFaults(JsonElement.Parse(item.Data))));
    }

    [Theory]
    [InlineData("firing")]
    [InlineData("message")]
    public void A_new_field_is_allowed_as_published_and_refused_as_tested(string before)
    {
        string answer = $$"""{"firing":[{{Made.Alert("a", "id", AlertState.Firing).ToJson()}}],"recent":[]}""";
        JsonElement body = JsonElement.Parse(answer.Replace($"\"{before}\":", $"\"later\":1,\"{before}\":", StringComparison.Ordinal));

        Assert.Equal("", new Contract(isClosed: false).ResponseFaults("/api/alerts", 200, "application/json", body));
        Assert.Contains("/later by", _closed.ResponseFaults("/api/alerts", 200, "application/json", body), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("openapi.json")]
    [InlineData("records.schema.json")]
    public async Task The_documents_are_served_to_those_who_have_the_token(string name)
    {
        const string Token = "a-token-for-this-test";
        await using LiveSite site = await LiveSite.StartAsync(new HttpOptions { Address = LiveSite.AnyPort, Token = Token });

        Assert.Equal((int)HttpStatusCode.Unauthorized, await CheckAsync(site, $"/api/{name}", $"/api/{name}"));
        site.Client.DefaultRequestHeaders.Authorization = new("Bearer", Token);
        Assert.Equal(Contract.Text(name), await site.Client.GetStringAsync($"api/{name}"));
    }

    private async Task<int> CheckAsync(LiveSite site, string path, string target)
    {
        using HttpResponseMessage response = await site.Client.GetAsync(target);
        string mediaType = response.Content.Headers.ContentType.MediaType;
        string text = await response.Content.ReadAsStringAsync();
        JsonElement body = mediaType == "application/json" ? JsonElement.Parse(text) : JsonSerializer.SerializeToElement(text);
        string faults = _closed.ResponseFaults(path, (int)response.StatusCode, mediaType, body);
        Assert.True(faults == "", $"{target}: {faults}");
        return (int)response.StatusCode;
    }
}
