using StreamMtd.Online;
using static StreamMtd.Tests.Online.Alerts.Traffic;

namespace StreamMtd.Tests.Online.Alerts;

public class TypeAlertTests
{
    private const double Start = 5 * Hour;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_new_type_that_floods_a_flat_total_is_a_spike(bool restarts)
    {
        List<AlertRecord> alerts = WatchTypes(_ => 5, time => time.Within(Start, 900) ? 0.5 : 0, restarts);

        Assert.Equal(2, alerts.Count);
        Assert.Equal((AlertKind.Spike, "type", "502"), (alerts[0].Kind, alerts[0].Rule, alerts[0].EventType));
        Assert.InRange(alerts[0].At() - Start, 0, 30);
        Assert.Matches(@"502 is \d+% of events, where 0% is usual", alerts[0].Message);
        Assert.Equal(Start + 900, alerts[1].Until.Value.SecondsSince(WatchedKey.Start), tolerance: 75);
    }

    [Fact]
    public void A_spike_of_the_total_names_the_type_that_accounts_for_it()
    {
        AlertRecord spike = Assert.Single(
            WatchTypes(time => time.Within(Start, 300) ? 20 : 5, time => time.Within(Start, 300) ? 0.76 : 0.04).Fired());

        Assert.Equal((AlertKind.Spike, "502"), (spike.Kind, spike.EventType));
        Assert.Contains("where 4% is usual", spike.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_share_that_rises_because_the_rest_have_gone_is_a_drop()
    {
        AlertRecord drop = Assert.Single(
            WatchTypes(time => time.Within(Start, 900) ? 1 : 5, time => time.Within(Start, 900) ? 0.5 : 0.1).Fired());
        Assert.Equal(AlertKind.Drop, drop.Kind);
    }

    [Fact]
    public void A_steady_mix_raises_nothing() => Assert.Empty(WatchTypes(_ => 5, _ => 0.02));

    private static List<AlertRecord> WatchTypes(Func<double, double> rate, Func<double, double> errorShare, bool restarts = false)
    {
        List<AlertRecord> alerts = [];
        Random random = new(2);
        DrivenAlerts key = new("key", new(), alerts.Add);
        foreach ((int index, double time) in Poisson(7 * Hour, 20, rate).Index())
        {
            key.State.OnCount(WatchedKey.Start.AddSeconds(time), 1, random.NextDouble() < errorShare(time) ? "502" : "200");
            key = restarts && index % 997 == 0 ? new("key", new(), alerts.Add, key.Save()) : key;
        }

        return alerts;
    }
}
