using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Tests.Sinks.Alerts;

namespace StreamMtd.Tests.Cli;

public sealed class AlertSettingsTests : IDisposable
{
    private readonly Scratch _scratch = new();

    private string Events => _scratch.Write("events.csv", string.Join('\n', Enumerable.Range(1, 150).Append(200)));

    [Theory]
    [InlineData("--spike-budget", "0")]
    [InlineData("--spike-budget", "99")]
    [InlineData("--spike-budget", "NaN")]
    [InlineData("--silence-budget", "-1d")]
    [InlineData("--silence-min", "-1")]
    [InlineData("--threshold", "above 5/s")]
    [InlineData("--threshold", "above 0 for 1s")]
    [InlineData("--threshold", "below NaN/s for 1s")]
    [InlineData("--threshold", "below 1/0s for 1s")]
    [InlineData("--closed", "Sat Mars/Olympus")]
    [InlineData("--alert-timeout", "0")]
    [InlineData("--alert-retries", "-1")]
    public async Task A_bad_value_is_refused_by_name(string option, string value) =>
        (await Tool.RunAsync("replay", Events, $"{option}={value}")).Refused(option);

    [Theory]
    [InlineData("--webhook", "localhost/SECRET")]
    [InlineData("--alertmanager", "file:///SECRET")]
    public async Task A_bad_address_is_refused_without_being_repeated(string option, string value)
    {
        ToolResult result = await Tool.RunAsync("replay", Events, option, value);

        result.Refused(option, "http://");
        Assert.DoesNotContain("SECRET", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_configuration_file_sets_rules_and_receivers()
    {
        await using var hook = await HookServer.StartAsync();
        string configuration = _scratch.Write(
            "settings.json",
            $$"""
            { "silence-budget": "off", "spike-budget": "1d", "threshold": ["def*=above 30/min for 1min"], "webhook": ["{{hook.Address}}"] }
            """);

        ToolResult result = (await Tool.RunAsync("replay", Events, "--config", configuration)).Succeeded();

        Assert.Equal("threshold", Assert.Single(result.Records("alert")).GetProperty("kind").GetString());
        Assert.Equal(result.Records("alert")[0].GetRawText(), Assert.Single(hook.Requests).Body.GetRawText());
        Assert.Contains("Threshold alert", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_library_refuses_a_budget_that_means_nothing()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => new AlertOptions { SpikeBudget = default(Extent) });
        Assert.Throws<ArgumentOutOfRangeException>(() => new AlertOptions { SilenceBudget = Extent.OfEvents(1) });
    }

    public void Dispose() => _scratch.Dispose();
}
