using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

/// <summary>Slack and Teams may accept messages beyond their rates, and then not show them.</summary>
public class PacingTests
{
    private readonly FakeTimeProvider _clock = new();
    private readonly ConcurrentQueue<DateTimeOffset> _arrivals = new();

    [Theory]
    [InlineData("slack", 1)]
    [InlineData("teams", 15)]
    public async Task A_backlog_waits_its_turn_and_goes_as_one_message(string chat, int seconds)
    {
        await using HookServer hook = await StartHookAsync();
        await using AlertDispatcher dispatcher = Dispatcher(chat, hook);
        Post(dispatcher, 0, 1);
        await Until(() => dispatcher.Delivered == 1);

        Post(dispatcher, 1, 9);
        _clock.Advance(TimeSpan.FromSeconds(seconds));
        await Until(() => dispatcher.Delivered == 9);

        Assert.Equal([[0], [1, 2, 3, 4, 5, 6, 7, 8]], hook.Requests.Select(KeysIn));
        Assert.Equal(seconds, (_arrivals.Last() - _arrivals.First()).TotalSeconds);
        Assert.All(Enumerable.Range(1, 8), key =>
            Assert.Contains($"?key=k{key}", hook.Requests[1].Body.GetRawText(), StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("slack", 1, 'a', 1)]
    [InlineData("teams", 15, 'a', 1)]
    [InlineData("slack", 1, '&', 64)]
    [InlineData("teams", 15, '{', 64)]
    public async Task A_long_backlog_is_sent_whole_within_every_limit(string chat, int seconds, char fill, int length)
    {
        await using HookServer hook = await StartHookAsync();
        await using AlertDispatcher dispatcher = Dispatcher(chat, hook);

        Post(dispatcher, 0, 100, new string(fill, length));
        await Until(() =>
        {
            _clock.Advance(TimeSpan.FromSeconds(seconds / 2.0));
            return dispatcher.Delivered == 100;
        });

        Assert.Equal(Enumerable.Range(0, 100), hook.Requests.SelectMany(KeysIn));
        Assert.InRange(hook.Requests.Length, 2, 25);
        Assert.All(_arrivals.Zip(_arrivals.Skip(1)), pair => Assert.True((pair.Second - pair.First).TotalSeconds >= seconds));
        Assert.All(hook.Requests, request => Assert.InRange(request.Body.GetRawText().Length, 1, 20_000));
        Assert.All(hook.Requests.Where(_ => chat == "slack"), request =>
        {
            Assert.InRange(request.Body.GetProperty("blocks").GetArrayLength(), 1, 50);
            Assert.InRange(request.Body.GetProperty("text").GetString().Length, 1, 2000);
        });
    }

    [Fact]
    public async Task At_shutdown_four_messages_do_not_wait_their_turn_and_the_rest_is_counted()
    {
        await using HookServer hook = await StartHookAsync();
        AlertDispatcher dispatcher = Dispatcher("teams", hook);
        Post(dispatcher, 0, 1);
        await Until(() => dispatcher.Delivered == 1);

        Post(dispatcher, 1, 200);
        _ = dispatcher.DrainAsync(CancellationToken.None);
        await Until(() => hook.Requests.Length == 5 && dispatcher.Delivered == hook.Requests.SelectMany(KeysIn).Count());
        await dispatcher.DisposeAsync();

        Assert.Equal(5, hook.Requests.Length);
        Assert.InRange(dispatcher.Delivered, 50, 199);
        Assert.Equal(200, dispatcher.Delivered + dispatcher.Undelivered);
    }

    private static int[] KeysIn(HookRequest request) =>
        [
            .. Regex
                .Matches(request.Body.GetRawText(), @"(?<=alert for k)\d+")
                .Select(match => int.Parse(match.Value, provider: null))
                .Distinct(),
        ];

    // An hour apart, so that they make no group.
    private static void Post(AlertDispatcher dispatcher, int from, int to, string message = "Faster.")
    {
        for (int key = from; key < to; key++)
        {
            AlertRecord alert = Alert($"a{key}", key: $"k{key}", since: key * 3600);
            dispatcher.Post(new(alert.Key, alert.Time) { Id = alert.Id, Since = alert.Since, Message = message });
        }

        dispatcher.Flush();
    }

    private Task<HookServer> StartHookAsync() =>
        HookServer.StartAsync(_ =>
        {
            _arrivals.Enqueue(_clock.GetUtcNow());
            return 200;
        });

    private AlertDispatcher Dispatcher(string chat, HookServer hook) =>
        new(
            new DeliveryOptions
            {
                SlackWebhooks = chat == "slack" ? [hook.Address] : [],
                TeamsWebhooks = chat == "teams" ? [hook.Address] : [],
                DashboardUrl = new("http://127.0.0.1:1/"),
                Timeout = TimeSpan.FromDays(1),
                FlushTimeout = TimeSpan.Zero,
            },
            NullLogger.Instance,
            _clock);
}
