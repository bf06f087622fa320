using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online;

public class SourceClockTests
{
    [Theory]
    [InlineData(0, 0)]
    [InlineData(86_400, 86_400 + 3600)]
    public void After_the_machine_has_slept_a_live_source_is_back_at_the_wall_clock_and_a_recording_is_not(int age, int delay)
    {
        SleepingMachine machine = new();
        EngineClock engine = new(machine);
        SourceClock source = new(engine);
        engine.BeginTurn();
        source.CatchUp(engine.Now, hasKeys: false);
        source.Observe(engine.Wall.AddSeconds(-age));
        source.CatchUp(engine.Now, hasKeys: true);
        long beforeSleep = engine.Now;

        machine.Slept = TimeSpan.FromHours(1);
        machine.Awake = TimeSpan.FromSeconds(1);
        engine.BeginTurn();

        // What came during the sleep has yet to be read.
        source.CatchUp(beforeSleep, hasKeys: true);
        Assert.Equal(age + 3601, SecondsBehind());
        source.CatchUp(engine.Now, hasKeys: true);
        Assert.Equal(delay, SecondsBehind());

        double SecondsBehind() => engine.Wall.SecondsSince(new EventTime(source.Watermark.Value));
    }

    private sealed class SleepingMachine : TimeProvider
    {
        public TimeSpan Awake { get; set; }

        public TimeSpan Slept { get; set; }

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => Awake.Ticks;

        public override DateTimeOffset GetUtcNow() => new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero) + Awake + Slept;
    }
}
