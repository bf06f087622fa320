namespace StreamMtd.Tests.Cli.Analysis;

public sealed class SimulateCommandTests
{
    [Fact]
    public async Task Times_rise_at_the_long_run_rate_and_follow_the_seed()
    {
        string[] command = "simulate --family lomax --set scale=1,shape=6 --weights .5,.3,.2 --events 20000".Split(' ');

        ToolResult result = (await Tool.RunAsync(command)).Succeeded();

        double[] times = [.. result.Lines.Skip(1).Select(Simulated.Number)];
        Assert.Equal(("time", 20_000), (result.Lines[0], times.Length));
        Assert.Equal(times.Order(), times);
        Assert.Equal(0.25, times[^1] / times.Length, 0.01);
        Assert.Equal(result.Output, (await Tool.RunAsync(command)).Output);
        Assert.NotEqual(result.Output, (await Tool.RunAsync([.. command, "--seed", "2"])).Output);
    }

    [Fact]
    public async Task A_season_slows_events_where_its_factor_is_high()
    {
        ToolResult result = await Tool.RunAsync(
            "simulate --family lomax --set scale=4,shape=6 --set sin1=1 --harmonics 1 --period 100 --events 3000".Split(' '));

        Assert.InRange(result.Succeeded().Lines.Skip(1).Count(line => Simulated.Number(line) % 100 < 50) / 3000.0, 0.17, 0.27);
    }

    [Theory]
    [InlineData("--set scale=1", "needs a value for 'shape'")]
    [InlineData("--set scale=1,shape=4,rho=2", "no parameter 'rho'")]
    [InlineData("--set scale=1,shape=0.5", "shape must be above 1")]
    [InlineData("--set scale=NaN,shape=4", "--set must be names and numbers")]
    [InlineData("--set scale=1,shape=4 --weights .5,.3", "sum to 1")]
    [InlineData("--set scale=1,shape=4 --events 0", "--events")]
    [InlineData("--set scale=1,shape=4 --harmonics 1 --period 9 --season paper", "cannot be simulated")]
    public async Task Bad_options_are_refused_before_any_output(string options, string message)
    {
        ToolResult result = await Tool.RunAsync($"simulate --family lomax {options}".Split(' '));

        result.Refused(message);
        Assert.Empty(result.Output);
    }
}
