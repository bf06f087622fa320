using StreamMtd.Tests.Sinks.Alerts;

namespace StreamMtd.Tests.Cli;

/// <summary>Delivery as the tool offers it, against stand-ins on loopback.</summary>
public sealed class NotifyCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Fact]
    public async Task Every_receiver_gets_a_trial_alert_and_its_resolution()
    {
        await using var hook = await HookServer.StartAsync();

        ToolResult result = (await TestAllAsync(hook)).Succeeded();

        Assert.Equal(5, result.Lines.Count(line => line.StartsWith("ok ", StringComparison.Ordinal)));
        Assert.Equal([2, 2, 2, 2, 2], hook.Requests.CountBy(request => request.Target).Select(target => target.Value));
        HookRequest[] withHeader = [.. hook.Requests.Where(request => request.Headers.GetValueOrDefault("X-Key") == "SECRET=")];
        Assert.Equal(["firing", "resolved"], withHeader.Select(request => request.Body.GetProperty("state").GetString()));
    }

    [Fact]
    public async Task A_refusal_fails_the_command_and_names_the_option_to_change_but_no_secret()
    {
        await using var hook = await HookServer.StartAsync(_ => 403);

        ToolResult result = await TestAllAsync(hook);

        Assert.Equal((1, 5), (result.ExitCode, result.Lines.Length));
        Assert.All(result.Lines.Zip(["--slack", "--teams", "--pagerduty", "--webhook-header", "--alertmanager"]), pair =>
            Assert.Matches($"^FAILED .*HTTP 403.*{pair.Second}", pair.First));
        Assert.DoesNotContain("SECRET", result.Output + result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task With_no_receiver_it_is_refused() => (await Tool.RunAsync("notify-test")).Refused("--slack");

    [Theory]
    [InlineData("--slack", "127.0.0.1/SECRET")]
    [InlineData("--teams", "SECRET")]
    [InlineData("--pagerduty", "http://127.0.0.1:1/SECRET")]
    [InlineData("--dashboard-url", "http://user:SECRET@127.0.0.1:1/")]
    [InlineData("--webhook-header", "SECRET")]
    [InlineData("--webhook-header", "A=SECRET\r\nB: c")]
    [InlineData("--webhook-template", """{"SECRET": {{key}} }""")]
    [InlineData("--webhook-template", """{"SECRET": "{{nothing}}"}""")]
    public async Task A_bad_value_is_refused_without_being_repeated(string option, string value)
    {
        ToolResult result = await Tool.RunAsync("notify-test", "--pagerduty-url", "http://127.0.0.1:1/", option, value);

        result.Refused(option);
        Assert.DoesNotContain("SECRET", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_replay_of_an_outage_of_many_keys_notifies_once_and_resolves_once()
    {
        await using var hook = await HookServer.StartAsync();
        var rows =
            from second in Enumerable.Range(0, 300).Concat(Enumerable.Range(3600, 300))
            from key in Enumerable.Range(0, 8)
            select $"{second},k{key}";
        string events = _scratch.Write("events.csv", $"time,key\n{string.Join('\n', rows)}");

        ToolResult result = await Tool.RunAsync([
            "replay",
            events,
            "--key=key",
            "--family=lomax",
            "--spike-budget=off",
            "--pagerduty=KEY",
            $"--pagerduty-url={hook.Address}",
        ]);

        Assert.Equal(16, result.Succeeded().Records("alert").Length);
        Assert.Equal(
            ["resolve streammtd-group-quiet", "trigger streammtd-group-quiet", "resolve streammtd-group-quiet"],
            hook.Requests.Select(request => $"{request.Body.GetProperty("event_action")} {request.Body.GetProperty("dedup_key")}"));
    }

    [Fact]
    public async Task By_default_the_service_links_to_its_own_dashboard()
    {
        await using var hook = await HookServer.StartAsync();
        using var stopping = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        string[] delivery = [$"--webhook={hook.Address}", """--webhook-template={"link": "{{link}}"}"""];

        Task<ToolResult> demo = Tool.RunAsync(
            ["demo", "--http=127.0.0.1:0", "--threshold=above 1/min for 1s", .. delivery],
            stopping: stopping.Token);
        await Delivery.Until(() => hook.Requests.Length > 0 || demo.IsCompleted);
        await stopping.CancelAsync();

        string log = (await demo).Error;
        string[] link = hook.Requests[0].Body.GetProperty("link").GetString().Split("?key=");
        Assert.Equal(2, link.Length);
        Assert.Contains($"Dashboard: {link[0]}", log, StringComparison.Ordinal);
    }

    public void Dispose() => _scratch.Dispose();

    private static Task<ToolResult> TestAllAsync(HookServer hook) =>
        Tool.RunAsync(
            "notify-test",
            "--resolve-after=0",
            "--alert-timeout=1min",
            $"--slack={hook.Address}SECRET1",
            $"--teams={hook.Address}SECRET2",
            "--pagerduty=SECRET",
            $"--pagerduty-url={hook.Address}SECRET3",
            $"--webhook={hook.Address}SECRET4",
            "--webhook-header=X-Key: SECRET=",
            $"--alertmanager={hook.Address}SECRET5");
}
