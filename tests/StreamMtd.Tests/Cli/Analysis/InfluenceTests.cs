using System.Text.Json;
using System.Text.Json.Nodes;
using StreamMtd.Cli.Analysis;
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

    private const string OnePair =
        """{"branchingRatio":0.5,"timeScales":[1,2],"influence":{"a":{"a":1}},"influenceDelay":{"a":{"a":1}}""";

    private readonly Scratch _scratch = new();

    [Fact]
    public async Task Fit_says_who_leads_and_saves_it()
    {
        string saved = _scratch.PathOf("posterior.json");

        ToolResult result = await RunAsync("fit", "--out", saved);

        Assert.Matches(Sentence, result.Output);
        Assert.Matches(@"\(90% interval: 0\.4\d to 0\.[56]\d events\)", result.Output);
        Posterior posterior = PosteriorFile.Read(saved);
        Assert.All(posterior.Excitation.Influence, pair => Assert.InRange(pair.Events, pair.Low.Value, pair.High.Value));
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
    [InlineData(OnePair + """ ,"influenceLow":{"a":{"a":0}}}""", "\"influenceHigh\" lacks")]
    [InlineData(OnePair + """ ,"influenceLow":{"a":{"a":2}},"influenceHigh":{"a":{"a":1}}}""", "\"influenceLow\" is above")]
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

    [Fact]
    public void The_text_gives_only_the_interval_of_an_influence_that_does_not_stand_out()
    {
        using StringWriter text = new();
        Influence[] pairs =
        [
            new("a", "a", 0.3, 1) { Low = 0.004, High = 0.4 },
            new("a", "b", 0.07, 2) { Low = 0, High = 0.2 },
            new("b", "a", 0.08, 0) { Low = 0.01, High = 0.15 },
            new("b", "b", 0, 0) { Low = 0, High = 0.1 },
        ];

        InfluenceOutput.Write(text, new(0.3, 0.001, 5, pairs));

        Assert.Matches(@"a +0\.30 \[0\.004, 0\.40\] 1 s +- \[0\.00, 0\.20\]\s+b +- \[0\.01, 0\.15\]", text.ToString());
        Assert.Contains("No type was found to bring events of another.", text.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(", influenceLow: pairs(0), influenceHigh: pairs(0.2)", "0.00\u00a0to\u00a00.20", "No type was found")]
    [InlineData("", "0.07", "saved without intervals")]
    public async Task The_panel_draws_no_lead_without_an_interval_that_clears_zero(string intervals, string cell, string finding)
    {
        string report = _scratch.PathOf("report.html");
        await RunAsync("fit", "--report", report);
        await using Tab tab = await chromium.OpenAsync(new Uri(report));

        await tab.Page.EvaluateAsync(
            $$"""
            () => {
              const pairs = value => ({ a: { a: value, b: value }, b: { a: value, b: value } });
              const panel = influencePanel();
              panel.set({ influence: pairs(0.07), influenceDelay: pairs(2), timeScales: [0.001, 0.005]{{intervals}} });
              document.body.replaceChildren(panel.node);
            }
            """);

        Assert.All(await tab.Page.Locator(".heat td").AllInnerTextsAsync(), text => Assert.EndsWith(cell, text, StringComparison.Ordinal));
        Assert.Equal(4, await tab.Page.Locator(".heat td.muted").CountAsync());
        Assert.Contains(finding, await tab.Page.InnerTextAsync(".findings"), StringComparison.Ordinal);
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
