using System.Diagnostics;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.RegularExpressions;
using StreamMtd.Cli.Server;
using StreamMtd.Tests.Web;
using StreamMtd.Web;

namespace StreamMtd.Tests.Hosting.Telemetry;

public sealed partial class PrometheusTests
{
    private const string Token = "a-token-for-this-test";

    private static readonly string Folder = Repository.PathOf("deploy/prometheus");

    [Fact]
    public Task The_rules_pass_their_unit_tests() => PromtoolAsync("", "test", "rules", "rules.test.yml");

    [Fact]
    public async Task A_real_Prometheus_scrapes_with_the_shipped_configuration_and_answers_every_panel()
    {
        string program = Repository.Program("prometheus");
        await using LiveSite site = await LiveSite.StartAsync(new HttpOptions { Address = LiveSite.AnyPort, Token = Token });
        await site.FeedAsync(120, perSecond: 2, LiveSite.OddKeys);
        site.Parts.Telemetry.Latency(0.02);
        site.Parts.Telemetry.Rejected("bad-json");
        site.Parts.Status.Partitions = [new(new("events", 0), next: 0, end: 5, site.Clock)];

        site.Client.DefaultRequestHeaders.Authorization = new("Bearer", Token);
        await PromtoolAsync(await site.Client.GetStringAsync("metrics"), "check", "metrics");

        using var scratch = new Scratch();
        string rules = await File.ReadAllTextAsync($"{Folder}/rules.yml");
        scratch.Write("rules.yml", rules);
        string configuration = scratch.Write(
            "prometheus.yml",
            (await File.ReadAllTextAsync($"{Folder}/prometheus.yml"))
                .Replace("streammtd:8080", site.Address.Authority, StringComparison.Ordinal)
                .Replace("/run/secrets/streammtd_token", scratch.Write("token", Token), StringComparison.Ordinal)
                .Replace("15s", "1s", StringComparison.Ordinal));
        await PromtoolAsync("", "check", "config", configuration);

        string address = FreeAddress();
        using Process prometheus = Process.Start(
            new ProcessStartInfo(
                program,
                [
                    $"--config.file={configuration}",
                    $"--storage.tsdb.path={scratch.PathOf("data")}",
                    $"--web.listen-address={address}",
                    "--log.level=error",
                ]));
        try
        {
            using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
            {
                BaseAddress = new Uri($"http://{address}/"),
            };
            foreach (string query in PanelQueries().Concat(MetricName().Matches(rules).Select(match => match.Value)))
            {
                await Eventually.HoldsAsync($"{query} has a result", async () => await QueryAsync(client, query) is [_, ..]);
            }

            Assert.Equivalent(
                LiveSite.OddKeys,
                (await QueryAsync(client, "streammtd_key_rate")).Select(series => series.Text("metric", "key")),
                strict: true);
        }
        finally
        {
            prometheus.Kill();
            await prometheus.WaitForExitAsync();
        }
    }

    private static IEnumerable<string> PanelQueries() =>
        JsonElement
            .Parse(File.ReadAllText(Repository.PathOf("deploy/grafana/dashboards/streammtd.json")))
            .At("panels")
            .EnumerateArray()
            .SelectMany(panel => panel.At("targets").EnumerateArray())
            .Select(target =>
                target
                    .Text("expr")
                    .Replace("$instance", ".+", StringComparison.Ordinal)
                    .Replace("$__rate_interval", "1m", StringComparison.Ordinal));

    private static async Task<JsonElement[]> QueryAsync(HttpClient client, string query)
    {
        try
        {
            return
            [
                .. JsonElement
                    .Parse(await client.GetStringAsync($"api/v1/query?query={Uri.EscapeDataString(query)}"))
                    .At("data", "result")
                    .EnumerateArray(),
            ];
        }
        catch (HttpRequestException starting) when (starting.StatusCode is null or System.Net.HttpStatusCode.ServiceUnavailable)
        {
            return [];
        }
    }

    private static string FreeAddress()
    {
        using var listener = new TcpListener(LiveSite.AnyPort);
        listener.Start();
        return listener.LocalEndpoint.ToString();
    }

    private static async Task PromtoolAsync(string input, params string[] arguments)
    {
        using Process promtool = Process.Start(
            new ProcessStartInfo(Repository.Program("promtool"), arguments)
            {
                WorkingDirectory = Folder,
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            });
        await promtool.StandardInput.WriteAsync(input);
        promtool.StandardInput.Close();
        string[] said = await Task.WhenAll(promtool.StandardOutput.ReadToEndAsync(), promtool.StandardError.ReadToEndAsync());
        await promtool.WaitForExitAsync();
        Assert.True(promtool.ExitCode == 0, string.Concat(said));
    }

    [GeneratedRegex(@"streammtd_\w+")]
    private static partial Regex MetricName();
}
