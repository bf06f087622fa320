using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

public class AlertmanagerResolutionTests
{
    private readonly FakeTimeProvider _clock = new();

    [Theory]
    [InlineData(5, 60)]
    [InlineData(90, 90)]
    public async Task An_alert_ends_no_sooner_than_a_minute_after_its_first_delivery(int resolvedSeconds, int endSeconds)
    {
        await using var manager = await HookServer.StartAsync();
        await using var dispatcher = Dispatcher(manager, resendEvery: TimeSpan.FromHours(1));
        DateTimeOffset start = _clock.GetUtcNow();
        dispatcher.Post(Alert("a"));
        await Until(() => dispatcher.Delivered == 1);

        _clock.Advance(TimeSpan.FromSeconds(resolvedSeconds));
        dispatcher.Post(Alert("a", AlertState.Resolved));
        await Until(() => dispatcher.Delivered == 2);

        Assert.Equal(start.AddSeconds(endSeconds), manager.Requests[^1].Body[0].GetProperty("endsAt").GetDateTimeOffset());
    }

    [Fact]
    public async Task A_resolution_is_repeated_unchanged_for_five_minutes_after_the_end()
    {
        await using var manager = await HookServer.StartAsync();
        await using var dispatcher = Dispatcher(manager, resendEvery: TimeSpan.FromMinutes(1));
        DateTimeOffset end = _clock.GetUtcNow().AddMinutes(1);
        Array.ForEach([Alert("kept"), Alert("over"), Alert("over", AlertState.Resolved)], alert => dispatcher.Post(alert));
        await Until(() => dispatcher.Delivered == 3);
        int before = manager.Requests.Length;

        for (int minute = 1; minute <= 8; minute++)
        {
            _clock.Advance(TimeSpan.FromMinutes(1));
            await Until(() => manager.Requests.Length == before + minute);
        }

        JsonElement[] repeats =
        [
            .. manager
                .Requests[before..]
                .SelectMany(request => request.Body.EnumerateArray())
                .Where(alert => alert.GetProperty("labels").GetProperty("id").GetString() == "over"),
        ];
        Assert.Equal(Enumerable.Repeat(end, 6), repeats.Select(alert => alert.GetProperty("endsAt").GetDateTimeOffset()));
        Assert.All(repeats, alert => Assert.True(alert.GetProperty("startsAt").GetDateTimeOffset() <= end));
    }

    private AlertDispatcher Dispatcher(HookServer manager, TimeSpan resendEvery) =>
        new(
            new DeliveryOptions
            {
                Alertmanagers = [manager.Address],
                ResendEvery = resendEvery,
                Timeout = TimeSpan.FromHours(1),
            },
            NullLogger.Instance,
            _clock);
}
