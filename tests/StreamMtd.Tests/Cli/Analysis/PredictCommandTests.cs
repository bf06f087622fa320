using System.Text.Json;
using MathNet.Numerics.Distributions;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Cli.Analysis;

public sealed class PredictCommandTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Theory]
    [InlineData("--elapsed 0", 4, 0)]
    [InlineData("--elapsed 3s", 4, 3)]
    [InlineData("--at 5.5", 2, 2.5)]
    [InlineData("--at 100000", 4, 99_993)]
    public async Task The_next_event_follows_the_closed_form_given_the_wait_so_far(string options, double lagged, double elapsed)
    {
        JsonElement prediction = await PredictJsonAsync(Save("lomax", 2, 4), options);

        // What remains of a Lomax(b, α) wait after e is Lomax(b + e, α).
        double scale = 2 + lagged + elapsed;
        Assert.Equal(elapsed, prediction.GetProperty("elapsed").GetDouble());
        Assert.Equal(4 / scale, prediction.GetProperty("intensity").GetDouble(), 1e-6);
        Assert.Equal(scale * (Math.Pow(0.05, -0.25) - 1), prediction.GetProperty("next").GetProperty("0.95").GetDouble(), 1e-6 * scale);
    }

    [Fact]
    public async Task A_poisson_process_has_gamma_times_and_poisson_counts()
    {
        JsonElement prediction = await PredictJsonAsync(
            Save("cluster", 1, 4, 1, 2),
            "--kth 20 --horizon 15s --quantiles 0.1,0.9 --elapsed 1");

        Assert.Equal(
            Gamma.InvCDF(20, 2, 0.9),
            prediction.GetProperty("kth").GetProperty("quantiles").GetProperty("0.9").GetDouble(),
            0.25);
        Assert.Equal(
            [23, 37],
            prediction.GetProperty("count").GetProperty("quantiles").EnumerateObject().Select(level => level.Value.GetDouble()));
    }

    [Fact]
    public async Task The_table_has_all_three_forecasts()
    {
        ToolResult result = await PredictAsync(Save("cluster", 1, 4, 1, 2), "--elapsed 1");

        Assert.Matches(
            @"intensity is 2\.000 a second(.|\n)*next event +25\.6 ms +347 ms +1\.5 s\n"
                + @"time to event 10 .*\nevents in the next 10 s +\d+ +20 ",
            result.Succeeded().Output);
    }

    [Theory]
    [InlineData("merge", "distinct stamps", "stamps")]
    [InlineData("spread", "every row", "rows")]
    public async Task It_says_what_it_counts(string ties, string text, string counted)
    {
        string[] command = ["predict", Save("lomax", 2, 4), _scratch.WriteTimes([1, 3, 7]), "--ties", ties];
        Assert.Contains(text, (await Tool.RunAsync(command)).Succeeded().Output, StringComparison.Ordinal);
        Assert.Equal(counted, JsonElement.Parse((await Tool.RunAsync([.. command, "--json"])).Output).GetProperty("counted").GetString());
    }

    [Fact]
    public async Task A_file_in_another_unit_is_warned_of() =>
        Assert.Contains(
            "Check --time-unit",
            (await PredictAsync(Save("lomax", 2, 4), "--time-unit ms")).Succeeded().Error,
            StringComparison.Ordinal);

    [Theory]
    [InlineData("--at 9 --elapsed 1", "Give one of them")]
    [InlineData("--at 0.5", "no events")]
    [InlineData("--horizon 0", "--horizon")]
    public async Task Bad_options_are_refused_by_name(string options, string message) =>
        (await PredictAsync(Save("lomax", 2, 4), options)).Refused(message);

    public void Dispose() => _scratch.Dispose();

    private Task<ToolResult> PredictAsync(string posterior, string options) =>
        Tool.RunAsync(["predict", posterior, _scratch.WriteTimes([1, 3, 7]), "--resolution", "0", .. options.Split(' ')]);

    private async Task<JsonElement> PredictJsonAsync(string posterior, string options) =>
        JsonElement.Parse((await PredictAsync(posterior, $"{options} --json")).Succeeded().Output);

    /// <summary>Saves a posterior of one draw and one lag.</summary>
    private string Save(string family, params double[] parameters)
    {
        var draws = new DrawSet(new Layout(Family.Named(family), 1, null), meanWait: 1, [.. parameters, 1]);
        using FileStream file = File.Create(_scratch.PathOf("p.json"));
        var posterior = new Posterior(draws, 100, [.. draws.Layout.Names.Select(name => new ParameterSummary(name, 1, 0, 1, 1, 1, 1))]);
        PosteriorFile.Write(file, posterior, samplingSeconds: 0);
        return file.Name;
    }
}
