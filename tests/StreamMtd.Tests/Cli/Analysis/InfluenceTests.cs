using System.Text.Json;
using System.Text.Json.Nodes;
using StreamMtd.Cli.Demo;
using StreamMtd.Fitting;
using StreamMtd.Model;
using StreamMtd.Tests.Web;

namespace StreamMtd.Tests.Cli.Analysis;

/// <summary>The demo's leader brings 0.5 of its follower's trades, half of them within 3.5 ms.</summary>
[Collection(nameof(Chromium))]
public sealed class InfluenceTests(Chromium chromium) : IDisposable
{
    private const string Leader = "<img src=x onerror=alert(1)>";
    private const string Follower = "__proto__";
    private const string Sentence =
        @"One <img src=x onerror=alert\(1\)> event brings 0\.[45]\d __proto__ events, half of them within [34]";

    private readonly Scratch _scratch = new();

    [Fact]
    public async Task Fit_says_who_leads_and_saves_it()
    {
        string saved = _scratch.PathOf("posterior.json");

        ToolResult result = await RunAsync("fit", "--out", saved);

        Assert.Matches(Sentence, result.Output);
        Posterior posterior = PosteriorFile.Read(saved);
        Assert.Equal(0.26, posterior.Endogeneity, 0.05);
        Assert.Equal([0, 0.5, 0, 0], posterior.Excitation.Influence.Select(pair => pair.Events), (a, b) => Math.Abs(a - b) < 0.08);
    }

    [Fact]
    public async Task Each_window_has_its_own_influence()
    {
        ToolResult result = await RunAsync("fit", "--every", "1000", "--json");

        Assert.Equal(3, result.Lines.Length);
        Assert.All(result.Lines, line => Assert.Equal(0.5, JsonElement.Parse(line).At("influence", Leader, Follower).GetDouble(), 0.1));
    }

    [Theory]
    [InlineData("""{"branchingRatio":1.5,"timeScales":[1,2]}""", "branchingRatio must be")]
    [InlineData("""{"branchingRatio":0.5}""", "timeScales must be")]
    [InlineData("""{"branchingRatio":0.5,"timeScales":[1,2],"influence":{"a":null}}""", "\"influence\" lacks")]
    [InlineData("""{"branchingRatio":0.5,"timeScales":[1,2],"influence":{"a":{"a":1}}}""", "\"influenceDelay\" lacks")]
    public void A_posterior_file_with_damaged_influence_is_refused(string members, string reason)
    {
        JsonNode file = JsonNode.Parse(File.ReadAllText(Repository.Sample("posterior-v1.json")));
        foreach ((string name, JsonNode value) in JsonNode.Parse(members).AsObject())
        {
            file[name] = value.DeepClone();
        }

        string path = _scratch.Write("posterior.json", file.ToJsonString());

        Assert.Contains(reason, Assert.Throws<BadInputException>(() => PosteriorFile.Read(path)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("fit")]
    [InlineData("replay")]
    public async Task A_report_draws_the_heat_map_on_a_phone_and_keeps_types_as_text(string command)
    {
        string report = _scratch.PathOf("report.html");
        await RunAsync(command, "--report", report);

        await using Tab tab = await chromium.OpenAsync(
            new Uri(report),
            new()
            {
                ViewportSize = new() { Width = 360, Height = 740 },
            });

        await tab[".heat tbody th"].ToHaveTextAsync([Leader, Follower]);
        Assert.Matches(Sentence, await tab.Page.InnerTextAsync(".findings"));
        await tab.FitsItsWindowAsync();
    }

    public void Dispose() => _scratch.Dispose();

    private async Task<ToolResult> RunAsync(string command, params string[] options)
    {
        IEnumerable<string> rows = LeaderAndFollower
            .Trades(0, seed: 1)
            .Take(3001)
            .Select(trade => FormattableString.Invariant($"{trade.Seconds:F9},{(trade.Type == "future" ? Leader : Follower)}"));
        string file = _scratch.Write("trades.csv", string.Join('\n', rows.Prepend("time,venue")));
        return (await Tool.RunAsync([command, file, "--type", "venue", "--lags", "3", "--ess", "20", .. options])).Succeeded();
    }
}
