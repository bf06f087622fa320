using StreamMtd.Cli;
using StreamMtd.Cli.Configuration;

namespace StreamMtd.Tests.Cli;

public sealed class SettingsTests : IDisposable
{
    private static readonly string[] Simulate = ["simulate", "--family", "lomax", "--set", "scale=1,shape=4", "--weights", "1"];

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Options_override_variables_which_override_the_file()
    {
        string[] configured =
        [
            .. Simulate,
            "--config",
            _scratch.Write("settings.json", """{ "version": 1, "Events": 3, "refitEvery": "1h" }"""),
        ];
        var variables = new Dictionary<string, string> { ["STREAMMTD_EVENTS"] = "5" };
        async Task<int> Events(string[] arguments, Dictionary<string, string> environment) =>
            (await Tool.RunAsync(arguments, variables: environment)).Succeeded().Lines.Length - 1;

        Assert.Equal(3, await Events(configured, null));
        Assert.Equal(5, await Events(configured, variables));
        Assert.Equal(7, await Events([.. configured, "--events", "7"], variables));
    }

    [Theory]
    [InlineData("--lags", "0")]
    [InlineData("--lags", "NaN")]
    [InlineData("--window", "-5")]
    [InlineData("--quantiles", "0.5,1")]
    [InlineData("--spike-budget", "0")]
    [InlineData("--family", "hawkes")]
    [InlineData("--prior", "shape=cauchy(0,1)")]
    [InlineData("--harmonics", "2")]
    [InlineData("--windwo", "100")]
    public async Task A_bad_or_misspelt_option_is_refused_by_name(string option, string value) =>
        (await Tool.RunAsync("replay", option, value, _scratch.Write("events.csv", "1\n2\n3\n"))).Refused(option);

    [Theory]
    [InlineData("""{ "evnts": 3 }""", "Did you mean events?")]
    [InlineData("""{ "events": -1 }""", "\"events\" in")]
    [InlineData("""{ "events": { "a": 1 } }""", "nested")]
    [InlineData("""{ "version": 2 }""", "version 2")]
    [InlineData("""{ "events": """, "Cannot read the configuration file")]
    [InlineData("[1]", "Cannot read the configuration file")]
    public async Task A_bad_file_is_refused_with_the_cause(string json, string message) =>
        (await Tool.RunAsync([.. Simulate, "--config", _scratch.Write("settings.json", json)])).Refused(message);

    [Fact]
    public async Task A_misspelt_variable_is_refused_but_those_that_Kubernetes_adds_are_not()
    {
        string[] arguments = [.. Simulate, "--events", "3"];
        (await Tool.RunAsync(arguments, variables: new() { ["STREAMMTD_LAGZ"] = "3" })).Refused("STREAMMTD_LAGZ", "lags");
        (
            await Tool.RunAsync(
                arguments,
                variables: new()
                {
                    ["STREAMMTD_SERVICE_HOST"] = "x",
                    ["STREAMMTD_PORT"] = "tcp://x:1",
                    ["STREAMMTD_PORT_8080_TCP"] = "x",
                })
        ).Succeeded();
    }

    [Fact]
    public async Task The_saved_sample_of_a_configuration_file_still_opens()
    {
        string events = _scratch.Write("events.csv", (await Tool.RunAsync([.. Simulate, "--events", "300"])).Output);
        var replayed = (await Tool.RunAsync("replay", events, "--config", Repository.Sample("configuration-v1.json"))).Succeeded();

        Assert.Equal("burr", replayed.Records("model")[0].GetProperty("family").GetString());
        Assert.Equal(["0.1", "0.9"], replayed.Records("forecast")[0].GetProperty("next").EnumerateObject().Select(level => level.Name));
    }

    [Fact]
    public async Task A_value_that_a_library_refuses_is_named_by_its_flag_and_its_source()
    {
        const string Refusal = "error: --window must be a span, or from 20 to 100000 waits.";
        var byOption = await Tool.RunAsync("replay", "-", "--window", "5");
        var byVariable = await Tool.RunAsync(["replay", "-"], variables: new() { ["STREAMMTD_WINDOW"] = "5" });

        Assert.Equal((2, Refusal), (byOption.ExitCode, byOption.Error.TrimEnd()));
        Assert.Equal((2, $"{Refusal} It is set by STREAMMTD_WINDOW."), (byVariable.ExitCode, byVariable.Error.TrimEnd()));
    }

    [Fact]
    public void A_repeated_address_counts_once_and_the_last_header_of_a_name_wins()
    {
        var delivery = DeliverySettings.Read(
            KafkaSettingsTests.Read(
                new()
                {
                    [DeliverySettings.Webhook] = ["http://a:1@127.0.0.1/", "http://b:2@127.0.0.1/", "http://a:1@127.0.0.1/"],
                    [DeliverySettings.WebhookHeader] = ["team=option"],
                },
                new() { ["STREAMMTD_WEBHOOK_HEADER__TEAM"] = "variable" }));

        Assert.Equal(["a:1", "b:2"], delivery.Webhooks.Select(address => address.UserInfo));
        Assert.Equal("option", Assert.Single(delivery.WebhookHeaders).Value);
    }

    [Fact]
    public void The_docs_name_every_option()
    {
        string docs = string.Concat(Directory.GetFiles(Repository.PathOf("docs"), "*.md").Select(File.ReadAllText));
        Assert.All(Application.Commands.SelectMany(Application.SettingsOf).Distinct(), setting =>
            Assert.Matches($@"--{setting.Name}(?![\w-])", docs));
    }

    [Fact]
    public void A_key_cannot_forge_a_log_line() => Assert.Equal(@"a\u000aERR \u001b[2J", TextLog.Printable("a\nERR \u001b[2J"));
}
