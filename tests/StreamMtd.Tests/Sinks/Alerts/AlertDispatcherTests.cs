using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

public class AlertDispatcherTests
{
    private static readonly DeliveryOptions Patient = new()
    {
        Retries = 4,
        RetryDelay = TimeSpan.FromMilliseconds(1),
        Timeout = TimeSpan.FromMinutes(1),
        FlushTimeout = TimeSpan.FromMinutes(1),
    };

    [Fact]
    public async Task A_webhook_gets_each_record_in_order_before_shutdown_ends()
    {
        await using var hook = await HookServer.StartAsync();
        var dispatcher = new AlertDispatcher(Patient with { Webhooks = [hook.Address] }, NullLogger.Instance);

        dispatcher.Post(Alert("a", key: "<b>\"\n"));
        dispatcher.Post(Alert("a", AlertState.Resolved));
        await dispatcher.DisposeAsync();

        Assert.Equal(["firing", "resolved"], hook.Requests.Select(request => request.Body.GetProperty("state").GetString()));
        Assert.Equal("<b>\"\n", hook.Requests[0].Body.GetProperty("key").GetString());
        Assert.Equal("application/json", hook.Requests[0].ContentType);
        Assert.Equal((2, 0), (dispatcher.Delivered, dispatcher.Undelivered));
    }

    [Theory]
    [InlineData(503, 2, 3, 1)]
    [InlineData(429, 1, 2, 1)]
    [InlineData(500, 99, 5, 0)]
    [InlineData(404, 99, 1, 0)]
    [InlineData(302, 99, 1, 0)]
    public async Task Only_failures_that_may_pass_are_retried_and_only_so_often(int status, int failures, int requests, int delivered)
    {
        await using var hook = await HookServer.StartAsync(number => number <= failures ? status : 200);
        var dispatcher = new AlertDispatcher(Patient with { Webhooks = [hook.Address] }, NullLogger.Instance);

        dispatcher.Post(Alert("a"));
        await dispatcher.DisposeAsync();

        Assert.Equal((requests, delivered, 1 - delivered), (hook.Requests.Length, dispatcher.Delivered, dispatcher.Undelivered));
    }

    [Fact]
    public async Task A_request_with_no_answer_times_out()
    {
        await using var hook = await HookServer.StartAsync(_ => HookServer.Hang);
        var clock = new FakeTimeProvider();
        await using var dispatcher = new AlertDispatcher(
            new DeliveryOptions { Webhooks = [hook.Address], Retries = 0 },
            NullLogger.Instance,
            clock);
        dispatcher.Post(Alert("a"));
        await Until(() => hook.Requests.Length == 1);

        clock.Advance(TimeSpan.FromSeconds(5));

        await Until(() => dispatcher.Undelivered == 1);
    }

    [Fact]
    public async Task A_stuck_receiver_holds_up_neither_the_caller_nor_another_receiver_nor_shutdown()
    {
        await using var stuck = await HookServer.StartAsync(_ => HookServer.Hang);
        await using var sound = await HookServer.StartAsync();
        var options = Patient with
        {
            Webhooks = [stuck.Address, sound.Address],
            QueuedAlertsMax = 5,
            FlushTimeout = TimeSpan.FromMilliseconds(50),
        };
        var dispatcher = new AlertDispatcher(options, NullLogger.Instance);

        for (int posted = 1; posted <= 20; posted++)
        {
            dispatcher.Post(Alert($"a{posted}"));
            await Until(() => dispatcher.Delivered == posted && stuck.Requests.Length == 1);
        }

        Assert.Equal(20 - 1 - 5, dispatcher.Undelivered);
        await dispatcher.DisposeAsync();
        Assert.Equal((20, 20), (dispatcher.Delivered, dispatcher.Undelivered));
    }

    [Fact]
    public async Task Draining_waits_for_a_sound_receiver_and_not_for_a_failing_one()
    {
        await using var failing = await HookServer.StartAsync(number => number == 1 ? 404 : HookServer.Hang);
        await using var sound = await HookServer.StartAsync();
        await using var dispatcher = new AlertDispatcher(
            Patient with
            {
                Webhooks = [failing.Address, sound.Address],
                FlushTimeout = TimeSpan.Zero,
            },
            NullLogger.Instance);
        Array.ForEach([.. Enumerable.Range(0, 30)], number => dispatcher.Post(Alert($"a{number}")));

        await dispatcher.DrainAsync(CancellationToken.None);

        Assert.Equal((30, 1), (dispatcher.Delivered, dispatcher.Undelivered));
    }

    [Fact]
    public async Task Secrets_in_an_address_reach_the_receiver_and_never_the_log()
    {
        await using var hook = await HookServer.StartAsync(_ => 500);
        var address = new Uri($"http://user:SECRET%401@{hook.Address.Authority}/SECRET2?token=SECRET3");
        using var text = new StringWriter();
        var log = LogTo(text);
        var dispatcher = new AlertDispatcher(Patient with { Webhooks = [address], Alertmanagers = [address], Retries = 0 }, log);

        dispatcher.Post(Alert("a"));
        await dispatcher.DisposeAsync();

        Assert.Equal(
            ["/SECRET2/api/v2/alerts?token=SECRET3", "/SECRET2?token=SECRET3"],
            hook.Requests.Select(request => request.Target).Order(StringComparer.Ordinal));
        Assert.All(hook.Requests, request =>
            Assert.Equal($"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes("user:SECRET@1"))}", request.Authorization));
        Assert.Contains("Spike alert a firing for AUDUSD", text.ToString(), StringComparison.Ordinal);
        Assert.Contains($"webhook at http://{hook.Address.Authority}: HTTP 500", text.ToString(), StringComparison.Ordinal);
        Assert.DoesNotContain("SECRET", text.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_flood_of_alerts_is_logged_in_part_and_later_alerts_in_full()
    {
        using var text = new StringWriter();
        var clock = new FakeTimeProvider();
        await using var dispatcher = new AlertDispatcher(new DeliveryOptions(), LogTo(text), clock);
        int Lines() => text.ToString().Count('\n');

        Array.ForEach([.. Enumerable.Range(0, 1000).Select(number => Alert($"a{number}"))], alert => dispatcher.Post(alert));
        Assert.Equal(205, Lines());
        Assert.Contains("not all are logged", text.ToString(), StringComparison.Ordinal);

        clock.Advance(TimeSpan.FromMinutes(10));
        Array.ForEach([.. Enumerable.Range(0, 50).Select(number => Alert($"b{number}"))], alert => dispatcher.Post(alert));
        Assert.Equal(255, Lines());
    }

    [Fact]
    public async Task Alertmanager_alone_is_reminded_and_only_of_what_fires_or_has_just_resolved_here()
    {
        await using var manager = await HookServer.StartAsync();
        await using var hook = await HookServer.StartAsync();
        var clock = new FakeTimeProvider();
        await using var dispatcher = new AlertDispatcher(
            new DeliveryOptions { Alertmanagers = [manager.Address], Webhooks = [hook.Address] },
            NullLogger.Instance,
            clock);
        Array.ForEach(
            [Alert("kept"), Alert("over"), Alert("over", AlertState.Resolved), Alert("moved", key: "gone")],
            alert => dispatcher.Post(alert));
        await Until(() => dispatcher.Delivered == 8);
        int before = manager.Requests.Length;
        string[] IdsOf(int request) =>
            [
                .. manager
                    .Requests[request]
                    .Body.EnumerateArray()
                    .Select(alert => alert.GetProperty("labels").GetProperty("id").GetString())
                    .Order(),
            ];

        dispatcher.ReleaseUnless(alert => alert.Key != "gone");
        clock.Advance(TimeSpan.FromMinutes(1));
        await Until(() => manager.Requests.Length == before + 1);
        dispatcher.TakeOver([Alert("restored")], []);
        await Until(() => manager.Requests.Length == before + 2);
        await dispatcher.DrainAsync(CancellationToken.None);

        Assert.Equal(["kept", "over"], IdsOf(before));
        Assert.Equal(["kept", "over", "restored"], IdsOf(before + 1));
        Assert.Equal(4, hook.Requests.Length);
    }
}
