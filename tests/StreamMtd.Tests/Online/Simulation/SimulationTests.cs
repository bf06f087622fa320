using System.Globalization;

namespace StreamMtd.Tests.Online.Simulation;

public class SimulationTests
{
    /// <summary>STREAMMTD_TEST_SCHEDULES runs more of them.</summary>
    [Fact]
    public void Through_crashes_repeats_slow_sinks_and_failed_refits_no_forecast_is_lost()
    {
        int schedules = int.Parse(Environment.GetEnvironmentVariable("STREAMMTD_TEST_SCHEDULES") ?? "400", CultureInfo.InvariantCulture);
        long crashes = 0;
        long repeats = 0;
        for (int seed = 0; seed < schedules; seed++)
        {
            var schedule = new Schedule(seed);
            if (Record.Exception(schedule.Run) is { } failure)
            {
                Assert.Fail($"The schedule with seed {seed} failed: {failure}");
            }

            crashes = crashes + schedule.Crashes;
            repeats = repeats + schedule.Repeats;
        }

        Assert.True(
            crashes > 5 * schedules && repeats > 20 * schedules,
            $"Too little went wrong: {crashes} crashes and {repeats} repeats.");
    }

    [Fact]
    public void The_simulation_catches_a_log_that_acknowledges_too_early() =>
        Assert.InRange(
            Enumerable.Range(0, 20).Count(seed => Record.Exception(new Schedule(seed, breaksContract: true).Run) is not null),
            10,
            20);
}
