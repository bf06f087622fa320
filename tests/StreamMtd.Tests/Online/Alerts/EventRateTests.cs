using StreamMtd.Model;
using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Traffic;

namespace StreamMtd.Tests.Online.Alerts;

public class EventRateTests
{
    [Theory]
    [InlineData("clusters")]
    [InlineData("ties")]
    [InlineData("totals")]
    [InlineData("sparse")]
    public void Both_rates_agree_with_a_count(string shape)
    {
        StreamEvent[] events = shape switch
        {
            "clusters" => Poisson(2 * Hour, 0.5)
                .SelectMany(time => Enumerable.Range(0, 8).Select(i => time + (i * 1e-5)))
                .Order()
                .Events(),
            "ties" => Poisson(Hour, 10).Select(Math.Floor).Events(),
            "totals" => [.. Beats(300, Minute).Events().Select(item => item with { Count = 90 })],
            _ => Poisson(200 * Day, 5 / Day).Events(),
        };
        double counted = events.Sum(item => item.Count) / events[^1].Time.SecondsSince(events[0].Time);
        using var rig = new LiveRig(ScriptedPool.Small with { RefitEvery = Extent.OfEvents(100_000) }).Send(events);

        ForecastRecord[] later = rig.Forecasts[(rig.Forecasts.Length / 2)..];
        Assert.Equal(1, later.Average(record => record.EventRate) / counted, 0.1);
        Assert.Equal(1, later.Average(record => record.ExpectedRate) / counted, 0.12);
    }

    [Fact]
    public void When_events_stop_the_counted_rate_falls_to_nothing_and_the_expected_rate_stays()
    {
        using var rig = new LiveRig().Send(Poisson(600, 5).Events());
        rig.Wait(120, step: 1);
        TickRecord last = rig.Records.OfType<TickRecord>().Last();
        Assert.Equal(0, last.EventRate);
        Assert.Equal(5, last.ExpectedRate, 0.5);
    }

    [Fact]
    public void The_expected_rate_follows_the_time_of_day_and_the_day_of_the_week()
    {
        using var rig = new LiveRig(ScriptedPool.Small with { RefitEvery = Extent.OfEvents(100_000) }).Send(
            Poisson(21 * Day, 0.1, Office).Events());
        double ExpectedAround(double day) =>
            rig
                .Forecasts.Where(record => record.Time.SecondsSince(WatchedKey.Start).Within((day - 0.1) * Day, 0.2 * Day))
                .Average(record => record.ExpectedRate);

        Assert.Equal(0.1, ExpectedAround(16.5), 0.01);
        Assert.Equal(0.004, ExpectedAround(17), 0.002);
        Assert.Equal(0.004, ExpectedAround(19.5), 0.002);
    }
}
