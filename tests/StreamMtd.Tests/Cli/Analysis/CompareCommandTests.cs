using System.Text.Json;
using StreamMtd.Fitting.Comparison;
using StreamMtd.Model;

namespace StreamMtd.Tests.Cli.Analysis;

public sealed class CompareCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Fact]
    public async Task Every_model_is_ranked_and_the_true_family_is_among_the_best()
    {
        JsonElement result = JsonElement.Parse((await CompareAsync(900, "--json")).Succeeded().Output);

        Dictionary<string, JsonElement> models = result
            .GetProperty("models")
            .EnumerateArray()
            .ToDictionary(model => model.GetProperty("name").GetString());
        double Of(string model, string score) => models[model].GetProperty(score).GetDouble();
        Assert.Equal(
            Family
                .All.Select(family => family.Name)
                .Concat(Baseline.All.Select(baseline => baseline.Name))
                .Append("adaptive-uncalibrated")
                .Order(),
            models.Keys.Order());
        Assert.Equal(models.Keys.OrderByDescending(name => Of(name, "logScore")), models.Keys);
        Assert.Equal(result.GetProperty("blocks").GetInt32(), models.Keys.Sum(name => Of(name, "blocksWon")));
        Assert.True(Of("poisson", "medianBlockBehind") > 0);
        Assert.InRange(Of("burr", "behind"), 0, 0.02);
        Assert.Equal(0.9, Of("burr", "coverage"), 0.05);
        Assert.True(Of("poisson", "behind") > 3 * Of("poisson", "behindError"));
        Assert.All(["crps", "intervalScore", "dic", "bic"], score => Assert.True(Of("burr", score) < Of("poisson", score), score));
    }

    [Fact]
    public async Task The_table_ends_with_options_that_replay_takes_at_any_number_of_threads()
    {
        ToolResult result = (await CompareAsync(300, "--family burr --window 150 --threads 1")).Succeeded();

        Assert.Equal("Run with: --family burr --lags 3 --window 150", result.Lines[^1]);
        Assert.Equal(result.Output, (await CompareAsync(300, "--family burr --window 150 --threads 3")).Output);
        Assert.NotEmpty(
            (await Tool.RunAsync(["replay", _scratch.PathOf("events.csv"), .. result.Lines[^1].Split(' ')[2..]]))
                .Succeeded()
                .Records("forecast"));
    }

    [Fact]
    public async Task The_papers_season_changes_the_criteria_but_not_the_forecasts()
    {
        async Task<JsonElement> BurrAsync(string season) =>
            JsonElement
                .Parse((await CompareAsync(200, $"--family burr --harmonics 1 --period 10 --season {season} --json")).Succeeded().Output)
                .GetProperty("models")
                .EnumerateArray()
                .Single(model => model.GetProperty("name").GetString() == "burr");

        JsonElement paper = await BurrAsync("paper");
        JsonElement clock = await BurrAsync("clock");

        Assert.Equal(clock.GetProperty("logScore").GetDouble(), paper.GetProperty("logScore").GetDouble());
        Assert.NotEqual(clock.GetProperty("dic").GetDouble(), paper.GetProperty("dic").GetDouble());
    }

    [Fact]
    public async Task Too_few_waits_are_refused()
    {
        (await CompareAsync(40, "--json")).Refused("too few events");
        (await CompareAsync(200, "--window 10")).Refused("--window holds 10 waits");
    }

    public void Dispose() => _scratch.Dispose();

    private Task<ToolResult> CompareAsync(int events, string options) =>
        Tool.RunAsync(["compare", _scratch.WriteTimes(Simulated.Times(events)), "--lags", "3", .. options.Split(' ')]);
}
