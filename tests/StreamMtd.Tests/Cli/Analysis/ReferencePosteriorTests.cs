using System.Text.Json;
using MathNet.Numerics.Statistics;

namespace StreamMtd.Tests.Cli.Analysis;

/// <summary>The command's posteriors beside those from long runs of the paper's own sampler.</summary>
public sealed class ReferencePosteriorTests
{
    [Theory]
    [InlineData("audusd-hour-cluster.json", "audusd-hour.txt", "--family cluster --end 3600")]
    [InlineData("audusd-hour-burr.json", "audusd-hour.txt", "--family burr --end 3600")]
    [InlineData(
        "ivt-seasonal.json",
        "ivt-events.csv",
        "--time day --family scaled-lomax --harmonics 5 --period 365 --season paper --end 14965"
    )]
    public async Task Fit_matches_the_reference(string reference, string data, string options)
    {
        JsonElement expected = JsonElement.Parse(await File.ReadAllTextAsync(Repository.Shared($"reference/{reference}")));

        ToolResult result = await Tool.RunAsync([
            "fit",
            Repository.Shared($"data/{data}"),
            .. $"{options} --priors paper --start 0 --resolution 0 --json".Split(' '),
        ]);

        // A weight that is nearly always 0 owes its mean and sd to a few rare draws, which neither sampler pins down.
        JsonElement actual = JsonElement.Parse(result.Succeeded().Output).GetProperty("parameters");
        Assert.Equal(
            expected.EnumerateObject().Select(parameter => parameter.Name).Order(),
            actual.EnumerateObject().Select(parameter => parameter.Name).Order());
        Assert.All(expected.EnumerateObject(), parameter =>
        {
            double mean = parameter.Value.GetProperty("mean").GetDouble();
            double sd = parameter.Value.GetProperty("sd").GetDouble();
            double ourMean = actual.GetProperty(parameter.Name).GetProperty("mean").GetDouble();
            double ourSd = actual.GetProperty(parameter.Name).GetProperty("sd").GetDouble();
            bool isRare = parameter.Name.StartsWith('w') && mean < 0.02;
            TestContext.Current.TestOutputHelper.WriteLine(
                $"{parameter.Name}: mean {mean:G3}, off by {(ourMean - mean) / sd:F2} sd; sd ratio {ourSd / sd:F2}");
            Assert.Equal(mean, ourMean, isRare ? Math.Max(0.25 * sd, 0.002) : 0.25 * sd);
            Assert.True(isRare || Math.Abs((ourSd / sd) - 1) <= 0.2, $"The sd of {parameter.Name} is {ourSd}, not {sd}.");
        });
    }

    [Fact]
    public async Task The_hourly_endogeneity_has_the_papers_quartiles()
    {
        ToolResult result = await Tool.RunAsync([
            "fit",
            Repository.Shared("data/audusd-week.csv"),
            .. "--every 1h --family cluster --priors paper --resolution 0 --ess 30 --chains 1 --json".Split(' '),
        ]);

        double[] endogeneity =
        [
            .. result.Succeeded().Lines.Select(line => JsonElement.Parse(line).GetProperty("endogeneity").GetDouble()),
        ];
        Assert.Equal(121, endogeneity.Length);
        Assert.Equal(0.59, endogeneity.LowerQuartile(), 0.02);
        Assert.Equal(0.68, endogeneity.Median(), 0.02);
        Assert.Equal(0.74, endogeneity.UpperQuartile(), 0.02);
    }
}
