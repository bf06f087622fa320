using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>The HTTP API of a running command, at the address that its log gives.</summary>
internal sealed partial class ToolApi(Func<string> log)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    /// <summary>The options that have a command listen on a free port.</summary>
    public static IReadOnlyList<string> Listening { get; } = ["--http", "127.0.0.1:0"];

    public Task AwaitReadinessAsync() => Until.TrueAsync(async () => await FindAsync("readyz") is not null, log);

    public Task<JsonElement> AwaitKeyAsync(string key, Func<JsonElement, bool> condition = null) =>
        AwaitAsync($"api/keys/{key}", condition ?? (_ => true));

    /// <summary>The first answer that meets the condition.</summary>
    public async Task<JsonElement> AwaitAsync(string path, Func<JsonElement, bool> condition)
    {
        string body = null;
        await Until.TrueAsync(
            async () => (body = await FindAsync(path)) is not null && condition(JsonElement.Parse(body)),
            () => $"{path} gives {body ?? "nothing"}\n{log()}");
        return JsonElement.Parse(body);
    }

    /// <summary>The body, or null unless the status is 200.</summary>
    public async Task<string> FindAsync(string path)
    {
        await Until.TrueAsync(() => Address().IsMatch(log()), log);
        using HttpResponseMessage response = await Http.GetAsync(new Uri($"{Address().Match(log()).Groups[1]}/{path}"));
        return response.StatusCode == HttpStatusCode.OK ? await response.Content.ReadAsStringAsync() : null;
    }

    [GeneratedRegex(@"Dashboard: (http://127\.0\.0\.1:\d+)")]
    private static partial Regex Address();
}
