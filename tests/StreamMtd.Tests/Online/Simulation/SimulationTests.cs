using System.Globalization;

namespace StreamMtd.Tests.Online.Simulation;

public class SimulationTests
{
    /// <summary>STREAMMTD_TEST_SCHEDULES runs that many of each kind.</summary>
    [Theory]
    [InlineData(Trouble.None, 150)]
    [InlineData(Trouble.WrongClocks, 100)]
    [InlineData(Trouble.MixedUnits, 10)]
    [InlineData(Trouble.MovedKey, 40)]
    [InlineData(Trouble.QuietKeys, 1)]
    [InlineData(Trouble.HugeKey, 3)]
    [InlineData(Trouble.WokenOwner, 40)]
    [InlineData(Trouble.Alerts, 40)]
    public void Through_crashes_and_repeats_nothing_is_lost(Trouble trouble, int schedules)
    {
        schedules = int.Parse(
            Environment.GetEnvironmentVariable("STREAMMTD_TEST_SCHEDULES") ?? $"{schedules}",
            CultureInfo.InvariantCulture);
        long crashes = 0;
        long repeats = 0;
        for (int seed = 0; seed < schedules; seed++)
        {
            var schedule = new Schedule(seed, trouble);
            if ((Record.Exception(schedule.Run)?.ToString() ?? schedule.Advice) is { } failure)
            {
                Assert.Fail($"The schedule with seed {seed} failed: {failure}");
            }

            crashes += schedule.Crashes;
            repeats += schedule.Repeats;
        }

        Assert.True(
            crashes > 5 * schedules && repeats > 10 * schedules,
            $"Too little went wrong: {crashes} crashes and {repeats} repeats.");
    }

    [Fact]
    public void A_refusal_that_never_passes_ends_the_service_with_what_to_change() => Assert.All(Enumerable.Range(0, 10), seed =>
        {
            var schedule = new Schedule(seed, Trouble.Refusal);
            schedule.Run();
            Assert.Contains("max.message.bytes", schedule.Advice, StringComparison.Ordinal);
        });

    [Fact]
    public void The_simulation_catches_a_log_that_acknowledges_too_early() =>
        Assert.InRange(
            Enumerable.Range(0, 20).Count(seed => Record.Exception(new Schedule(seed, Trouble.BrokenContract).Run) is not null),
            10,
            20);
}
