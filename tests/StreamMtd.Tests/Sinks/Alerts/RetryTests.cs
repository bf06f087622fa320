using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

public class RetryTests
{
    private readonly FakeTimeProvider _clock = new(new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero));

    [Theory]
    [InlineData("65")]
    [InlineData("Mon, 01 Jan 2024 00:01:05 GMT")]
    public async Task A_request_is_repeated_no_sooner_than_the_receiver_asks(string retryAfter)
    {
        DateTimeOffset allowed = _clock.GetUtcNow().AddSeconds(65);
        await using var hook = await HookServer.StartAsync(_ => _clock.GetUtcNow() < allowed ? 429 : 200);
        hook.RetryAfter = retryAfter;
        await using var dispatcher = Dispatcher(hook);

        dispatcher.Post(Alert("a"));
        await Until(() => hook.Requests.Length == 1);
        await AdvanceUntil(() => dispatcher.Delivered + dispatcher.Undelivered == 1, stepSeconds: 2);

        Assert.Equal((2, 1), (hook.Requests.Length, dispatcher.Delivered));
    }

    [Fact]
    public async Task By_default_an_alert_outlasts_an_outage_of_eight_minutes()
    {
        DateTimeOffset back = _clock.GetUtcNow().AddMinutes(8);
        await using var hook = await HookServer.StartAsync(_ => _clock.GetUtcNow() < back ? 503 : 200);
        await using var dispatcher = Dispatcher(hook);

        dispatcher.Post(Alert("a"));
        await Until(() => hook.Requests.Length == 1);
        await AdvanceUntil(() => dispatcher.Delivered + dispatcher.Undelivered == 1, stepSeconds: 5);

        Assert.Equal(1, dispatcher.Delivered);
    }

    [Fact]
    public async Task The_end_of_a_replay_does_not_wait_out_an_outage()
    {
        await using var hook = await HookServer.StartAsync(number => number <= 5 ? 503 : HookServer.Hang);
        var options = new DeliveryOptions
        {
            Webhooks = [hook.Address],
            RetryDelay = TimeSpan.FromMilliseconds(1),
            Timeout = TimeSpan.FromHours(1),
            FlushTimeout = TimeSpan.Zero,
        };
        await using var dispatcher = new AlertDispatcher(options, NullLogger.Instance);
        dispatcher.Post(Alert("a"));

        await dispatcher.DrainAsync(CancellationToken.None).WaitAsync(TimeSpan.FromSeconds(30));

        Assert.InRange(hook.Requests.Length, 5, 6);
    }

    private AlertDispatcher Dispatcher(HookServer hook) =>
        new(new DeliveryOptions { Webhooks = [hook.Address], Timeout = TimeSpan.FromHours(1) }, NullLogger.Instance, _clock);

    private Task AdvanceUntil(Func<bool> condition, int stepSeconds) =>
        Until(() =>
        {
            _clock.Advance(TimeSpan.FromSeconds(stepSeconds));
            return condition();
        });
}
