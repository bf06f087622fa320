using System.Net;
using System.Net.Sockets;
using System.Text;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Server;
using StreamMtd.Model;

namespace StreamMtd.Tests.Web;

public sealed class AccessTests
{
    private const string Token = "a-token-for-this-test";

    [Fact]
    public async Task With_a_token_only_the_probes_are_open()
    {
        await using LiveSite site = await LiveSite.StartAsync(new HttpOptions { Address = LiveSite.AnyPort, Token = Token });
        string basic = Convert.ToBase64String(Encoding.UTF8.GetBytes($"anyone:{Token}"));

        foreach (string path in new[] { "", "assets/style.css", "api/keys", "api/alerts", "api/stream", "metrics" })
        {
            foreach (string wrong in new[] { null, $"Bearer {Token}x", "Basic ???", "Bearer" })
            {
                Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(site, path, "Authorization", wrong));
            }

            Assert.Equal(HttpStatusCode.OK, await StatusAsync(site, path, "Authorization", $"Bearer {Token}"));
            Assert.Equal(HttpStatusCode.OK, await StatusAsync(site, path, "Authorization", $"Basic {basic}"));
        }

        await site.GetAsync("healthz");
        await site.GetAsync("readyz");
    }

    [Fact]
    public async Task On_loopback_a_foreign_host_is_refused()
    {
        await using LiveSite site = await LiveSite.StartAsync(
            new HttpOptions { Address = LiveSite.AnyPort, AllowedHosts = ["proxy.example"] });

        foreach (string path in new[] { "", "api/keys", "metrics", "healthz" })
        {
            foreach (string host in new[] { "other.example", "localhost.other.example:8080", "127.0.0.1.other.example" })
            {
                Assert.Equal(HttpStatusCode.Forbidden, await StatusAsync(site, path, "Host", host));
            }

            foreach (string host in new[] { "localhost:9", "127.0.0.1", "[::1]:8080", "Proxy.Example" })
            {
                Assert.Equal(HttpStatusCode.OK, await StatusAsync(site, path, "Host", host));
            }
        }
    }

    [Fact]
    public async Task Pages_may_run_only_their_own_scripts_and_nothing_can_be_posted()
    {
        await using LiveSite site = await LiveSite.StartAsync();

        using HttpResponseMessage page = await site.Client.GetAsync(site.Address);
        using HttpResponseMessage posted = await site.Client.PostAsync(site.Address, null);

        Assert.StartsWith(
            "default-src 'none'; script-src 'self';",
            page.Headers.GetValues("Content-Security-Policy").Single(),
            StringComparison.Ordinal);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, posted.StatusCode);
    }

    [Fact]
    public async Task A_port_in_use_gets_one_line()
    {
        using var taken = new TcpListener(LiveSite.AnyPort);
        taken.Start();

        ToolResult result = await Tool.RunAsync("demo", "--duration", "1s", "--http", taken.LocalEndpoint.ToString());

        result.Refused($"Cannot listen on {taken.LocalEndpoint}: the port is in use", "--http");
        Assert.Single(result.Error.Split('\n'), line => line.Contains("in use", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("HTTP=0.0.0.0:80", "--http-open")]
    [InlineData("HTTP=[::]:80", "--http-open")]
    [InlineData("HTTP=127.0.0.1", "an IP address and a port")]
    [InlineData("HTTP=127.0.0.1:70000", "an IP address and a port")]
    [InlineData("HTTP=example.com:80", "an IP address and a port")]
    [InlineData("HTTP_TOKEN=hush", "at least 16")]
    [InlineData("HTTP_TOKEN_FILE=missing", "Cannot read --http-token-file")]
    [InlineData("OTLP_ENDPOINT=localhost:4318", "an http or https URL")]
    public void A_bad_setting_is_refused_and_no_secret_is_repeated(string variable, string cause)
    {
        string message = Assert.Throws<BadInputException>(() => Read(variable)).Message;

        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.DoesNotContain("hush", message, StringComparison.Ordinal);
    }

    [Fact]
    public void Beyond_loopback_takes_a_token_or_an_opt_out()
    {
        using var scratch = new Scratch();

        Assert.Equal(Token, Read("HTTP=0.0.0.0:80", $"HTTP_TOKEN_FILE={scratch.Write("token", $"{Token}\n")}").Token);
        Assert.Null(Read("HTTP=0.0.0.0:80", "HTTP_OPEN=true").Token);
        Assert.Equal("127.0.0.1:8080", Read().Address.ToString());
        Assert.Equal("[::1]:9", Read("HTTP=[::1]:9").Address.ToString());
        Assert.Null(Read("HTTP=off").Address);
    }

    private static HttpOptions Read(params string[] variables) =>
        HttpSettings.Read(
            new Settings(
                new Dictionary<Setting, string[]>(),
                variables.Select(Parse.Pair).ToDictionary(pair => $"STREAMMTD_{pair.Key}", pair => pair.Value),
                [.. HttpSettings.All]));

    private static async Task<HttpStatusCode> StatusAsync(LiveSite site, string path, string header, string value)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, path);
        request.Headers.TryAddWithoutValidation(header, value is null ? [] : [value]);
        using HttpResponseMessage response = await site.Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        return response.StatusCode;
    }
}
