using System.Text;
using System.Text.Json.Nodes;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Tests.Cli.Analysis;

public sealed class PosteriorFileTests : IDisposable
{
    private static readonly string SampleText = File.ReadAllText(Repository.Sample("posterior-v1.json"));

    private readonly Scratch _scratch = new();

    [Fact]
    public void The_saved_sample_opens()
    {
        Posterior posterior = PosteriorFile.Read(Repository.Sample("posterior-v1.json"));

        Assert.Equal(("cluster", 2, 399, new Season(1, 60)), (posterior.Family.Name, posterior.Lags, posterior.Events, posterior.Season));
        Assert.All(posterior.Parameters, (parameter, column) =>
            Assert.Equal(parameter.Mean, Enumerable.Range(0, posterior.DrawCount).Average(draw => posterior.Draw(draw)[column]), 1e-9));
        Assert.InRange(posterior.Predict([1, 1]).Quantile(0.5), 0.2, 2);
    }

    [Fact]
    public void A_posterior_forecasts_the_same_after_saving()
    {
        WaitSeries series = WaitSeries.Of(Simulated.Burr(1).SimulateWaits(1).Take(200));
        FitResult fit = Sampler.Fit(series, new FitOptions { Lags = 3, Ess = 10 });
        using var saved = new MemoryStream();

        PosteriorFile.Write(saved, fit.Posterior, fit.SamplingSeconds);
        Posterior read = PosteriorFile.Read(_scratch.Write("p.json", saved.ToArray()));

        Assert.Equal(fit.Posterior.Parameters, read.Parameters);
        Assert.Equal(fit.Posterior.Predict(series.Waits, 1).Quantile(0.9), read.Predict(series.Waits, 1).Quantile(0.9));
    }

    [Fact]
    public void A_copy_that_Windows_saved_opens()
    {
        byte[] bytes = [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(SampleText.ReplaceLineEndings("\r\n"))];

        Assert.Equal(
            PosteriorFile.Read(Repository.Sample("posterior-v1.json")).Parameters,
            PosteriorFile.Read(_scratch.Write("p.json", bytes)).Parameters);
    }

    [Theory]
    [InlineData("format", "2", "has format 2, and this release reads format 1")]
    [InlineData("format", null, "not a file that PosteriorFile.Write saved")]
    [InlineData("family", "\"weibull\"", "no family 'weibull'")]
    [InlineData("family", "null", "damaged")]
    [InlineData("lags", "3", "lacks 'w3'")]
    [InlineData("lags", "2000000000", "from 1 to 100")]
    [InlineData("season", "null", "has 'sin1'")]
    [InlineData("season.periodSeconds", "-1", "period")]
    [InlineData("meanWait", "0", "meanWait")]
    [InlineData("draws", null, "lacks 'draws'")]
    [InlineData("draws.mu", "[1]", "same number of draws")]
    [InlineData("draws.mu", "[\"one\"]", "$.draws.mu[0]")]
    [InlineData("parameters.mu", "null", "lacks 'mu'")]
    public void A_changed_member_is_refused_with_the_reason(string member, string? value, string message)
    {
        JsonNode root = JsonNode.Parse(SampleText);
        string[] path = member.Split('.');
        JsonObject parent = path[..^1].Aggregate(root, (node, name) => node[name]).AsObject();
        parent.Remove(path[^1]);
        if (value is not null)
        {
            parent[path[^1]] = JsonNode.Parse(value);
        }

        Assert.Contains(message, Refusal(root.ToJsonString()), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("shape", "shape must be above 1")]
    [InlineData("w1", "sum to 1")]
    public void An_impossible_draw_is_refused(string parameter, string message)
    {
        JsonNode root = JsonNode.Parse(SampleText);
        root["draws"][parameter][7] = 0.001;

        Assert.Contains(message, Refusal(root.ToJsonString()), StringComparison.Ordinal);
    }

    [Fact]
    public void A_file_cut_anywhere_is_refused()
    {
        for (int length = 1; length < SampleText.Length - 1; length += 199)
        {
            Assert.Contains("cut short", Refusal(SampleText[..length]), StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task Swapped_arguments_and_a_missing_file_are_refused()
    {
        string events = _scratch.WriteTimes([1, 2]);

        (await Tool.RunAsync("predict", events, Repository.Sample("posterior-v1.json"))).Refused("not a file that fit --out saved");
        (await Tool.RunAsync("predict", _scratch.PathOf("none.json"), events)).Refused("none.json", "no such file");
    }

    public void Dispose() => _scratch.Dispose();

    private string Refusal(string text) =>
        Assert.Throws<BadInputException>(() => PosteriorFile.Read(_scratch.Write("p.json", text))).Message;
}
