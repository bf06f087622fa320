using System.Text.RegularExpressions;
using StreamMtd.Cli;
using StreamMtd.Cli.Commands;
using StreamMtd.Cli.Configuration;
using StreamMtd.Hosting;
using StreamMtd.Online;

namespace StreamMtd.Tests.Cli;

public class DeployTests
{
    [Fact]
    public void The_sample_configuration_loads()
    {
        Settings settings = KafkaSettingsTests.Read(new() { [CommonSettings.Config] = [Repository.PathOf("deploy/streammtd.json")] });

        KafkaOptions options = KafkaSettings.Read(settings);
        ServiceSettings.Read(settings, options, InputSettings.Read(settings));
        HttpSettings.Read(settings);

        Assert.Equal(("events", true), (options.Subscription.OnlyTopic, options.Subscription.FromLatest));
        Assert.Equal("sasl_ssl", options.Client.Producer()["security.protocol"]);
    }

    [Fact]
    public void The_sample_configuration_keeps_the_default_budgets()
    {
        Settings settings = KafkaSettingsTests.Read(new() { [CommonSettings.Config] = [Repository.PathOf("deploy/streammtd.json")] });

        AlertOptions sample = StreamSettings.Read(settings).Alerts;
        AlertOptions usual = new();

        Assert.Equal((usual.SpikeBudget, usual.SilenceBudget), (sample.SpikeBudget, sample.SilenceBudget));
    }

    [Theory]
    [InlineData("deploy/compose.yaml", @"DASHBOARD_TOKEN=.* > deploy/\.env")]
    [InlineData(".gitignore", @"(?m)^deploy/\.env$")]
    [InlineData("deploy/kubernetes/kustomization.yaml", @"- STREAMMTD_THREADS=\d")]
    [InlineData("deploy/systemd/streammtd.service", "libicu.* tzdata")]
    [InlineData("docs/getting-started.md", "tool install .* --source artifacts")]
    public void The_instructions_keep_what_a_first_run_needs(string file, string pattern) =>
        Assert.Matches(pattern, File.ReadAllText(Repository.PathOf(file)));

    [Theory]
    [InlineData("Dockerfile")]
    [InlineData("compose.yaml")]
    [InlineData("kubernetes/deployment.yaml")]
    [InlineData("kubernetes/kustomization.yaml")]
    [InlineData("systemd/streammtd.service")]
    public void Every_setting_that_a_deployment_names_exists(string file)
    {
        string[] named =
        [
            .. Regex
                .Matches(File.ReadAllText(Repository.PathOf($"deploy/{file}")), @"(?<=STREAMMTD_)\w+|(?<=ExecStart=.* --)[\w-]+")
                .Select(match => Spelling.Fold(match.Value)),
        ];

        Assert.NotEmpty(named);
        Assert.Empty(named.Except(Application.SettingsOf(new RunCommand()).Select(setting => Spelling.Fold(setting.Name))));
    }

    [Fact]
    public void Compose_mounts_folders_that_exist_and_publishes_only_on_loopback()
    {
        var services =
            new YamlDotNet.Serialization.DeserializerBuilder()
                .Build()
                .Deserialize<Dictionary<string, object>>(File.ReadAllText(Repository.PathOf("deploy/compose.yaml")))["services"]
            as Dictionary<object, object>;

        Assert.All(Items("ports"), port => Assert.StartsWith("127.0.0.1:", port, StringComparison.Ordinal));
        Assert.All(Items("volumes").Where(volume => volume[0] == '.'), volume =>
            Assert.True(Directory.Exists(Repository.PathOf($"deploy/{volume.Split(':')[0]}")), volume));

        IEnumerable<string> Items(string list) =>
            services
                .Values.Cast<Dictionary<object, object>>()
                .SelectMany(service => service.GetValueOrDefault(list) as List<object> ?? [])
                .Cast<string>();
    }
}
