using Microsoft.Extensions.Time.Testing;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;

namespace StreamMtd.Tests.Sinks.Alerts;

public sealed class GroupingTests : IDisposable
{
    private const string Quiet = "streammtd-group-quiet";

    private static readonly string[] Announced = [$"close {Quiet}", $"fire {Quiet}"];

    private readonly FakeTimeProvider _clock = new();
    private readonly List<Notification> _sent = [];
    private readonly AlertGatherer _gatherer;

    public GroupingTests() => _gatherer = new(_clock, _sent.Add);

    private string[] Sent => [.. _sent.Select(sent => $"{(sent.IsCleanup ? "close" : sent.IsFiring ? "fire" : "resolve")} {sent.Id}")];

    [Fact]
    public void A_lone_alert_waits_ten_seconds_whatever_follows_and_is_sent_even_if_it_has_resolved()
    {
        Fire(0, 1);
        Pass(9);
        Resolve(0, 1);
        Assert.Empty(Sent);

        Pass(1);
        Assert.Equal(["fire k0", "resolve k0"], Sent);
    }

    [Theory]
    [InlineData(1000, "1,000 keys went quiet together")]
    [InlineData(25_000, "10,000 keys went quiet together")]
    public void Many_keys_fire_once_and_resolve_once(int keys, string title)
    {
        Fire(0, 3, kind: AlertKind.Drop);
        Fire(3, keys);
        Pass(10);
        Fire(keys, keys + 20, since: -3000, time: 7200);
        Pass(10);
        Resolve(0, keys + 20);
        Pass(10);

        Assert.Equal([.. Announced, $"resolve {Quiet}"], Sent);
        Assert.Equal(title, _sent[1].Title);
        Assert.Contains("k0, k1, k2, k3, k4 and ", _sent[1].Text, StringComparison.Ordinal);
    }

    [Fact]
    public void Four_keys_are_no_group_and_sides_do_not_mix()
    {
        Fire(0, 4);
        Fire(4, 8, kind: AlertKind.Spike);
        Pass(10);

        Assert.Equal(Enumerable.Range(0, 8).Select(key => $"fire k{key}"), Sent);
    }

    [Fact]
    public void A_fast_replay_does_not_group_alerts_that_are_hours_apart_even_under_one_long_silence()
    {
        Fire(99, 100, since: 0, time: 86_400);
        for (int key = 0; key < 20; key++)
        {
            Fire(key, key + 1, since: key * 3600, time: (key * 3600) + 30);
        }

        _gatherer.Dispose();

        Assert.Equal(21, Sent.Count(sent => sent.StartsWith("fire k", StringComparison.Ordinal)));
    }

    [Fact]
    public void Keys_that_notice_one_by_one_become_a_group_at_the_fifth()
    {
        for (int key = 0; key < 50; key++)
        {
            Fire(key, key + 1, since: -key, time: 30 + (20 * key));
            Pass(20);
        }

        Assert.Equal(["fire k0", "fire k1", "fire k2", "fire k3", .. Announced, "close k0", "close k1", "close k2", "close k3"], Sent);
    }

    [Fact]
    public void An_open_group_takes_in_trouble_that_spreads_and_hides_no_later_trouble()
    {
        Fire(0, 10);
        Fire(10, 20, since: 120, time: 150);
        Fire(20, 21, since: 3600, time: 3630);
        Fire(30, 40, since: 7200, time: 7230);
        Pass(10);

        Assert.Equal([.. Announced, "fire k20", .. Announced], Sent);
    }

    [Fact]
    public void Stragglers_are_sent_alone_once_recovery_has_paused()
    {
        Fire(0, 100);
        Resolve(2, 100);
        Pass(200);
        Resolve(1, 2);
        Pass(300);
        Assert.Equal(Announced, Sent);

        Pass(10);
        Resolve(0, 1);
        Pass(10);
        Assert.Equal([.. Announced, $"resolve {Quiet}", "fire k0", "resolve k0"], Sent);
    }

    [Fact]
    public void In_a_replay_a_straggler_does_not_hold_one_outage_open_into_the_next()
    {
        Fire(0, 10);
        Resolve(1, 10);
        Fire(10, 20, since: 86_400, time: 86_430);
        Resolve(11, 20);
        _gatherer.Dispose();

        Assert.Equal([.. Announced, $"resolve {Quiet}", "fire k0", .. Announced, $"resolve {Quiet}", "fire k10"], Sent);
    }

    [Theory]
    [InlineData(1000, $"resolve {Quiet}")]
    [InlineData(1, $"resolve k0,close {Quiet}")]
    public void After_a_restart_nothing_fires_again_and_no_incident_stays_open(int keys, string expected)
    {
        Add(AlertChangeKind.Adopted, 0, keys);
        Pass(10);
        Resolve(0, keys);
        Pass(10);

        Assert.Equal(expected.Split(','), Sent);
    }

    [Fact]
    public void A_few_adopted_alerts_do_not_hide_a_new_group()
    {
        Add(AlertChangeKind.Adopted, 0, 1);
        Fire(1, 100);
        Pass(10);

        Assert.Equal([.. Announced, "close k0"], Sent);
    }

    [Fact]
    public void Alerts_that_are_handed_over_are_announced_here_and_left_for_their_new_owner_to_resolve()
    {
        Fire(0, 100);
        Add(AlertChangeKind.Released, 0, 100);
        _gatherer.Dispose();

        Assert.Equal(Announced, Sent);
    }

    public void Dispose() => _gatherer.Dispose();

    private void Pass(int seconds)
    {
        for (int second = 0; second < seconds; second++)
        {
            _clock.Advance(TimeSpan.FromSeconds(1));
        }
    }

    private void Fire(int from, int to, double since = 0, double time = 30, AlertKind kind = AlertKind.Silence) =>
        Add(AlertChangeKind.Fired, from, to, since, time, kind);

    private void Resolve(int from, int to) => Add(AlertChangeKind.Resolved, from, to, time: 9000);

    private void Add(AlertChangeKind change, int from, int to, double since = 0, double time = 30, AlertKind kind = AlertKind.Silence)
    {
        for (int key = from; key < to; key++)
        {
            AlertRecord alert = new($"k{key}", EventTime.FromSeconds(time))
            {
                Id = $"k{key}",
                Kind = kind,
                State = change == AlertChangeKind.Resolved ? AlertState.Resolved : AlertState.Firing,
                Since = EventTime.FromSeconds(since),
            };
            _gatherer.Add(new(change, alert));
        }
    }
}
