using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Sinks;
using static StreamMtd.Tests.Sinks.Alerts.Delivery;

namespace StreamMtd.Tests.Sinks.Alerts;

/// <summary>The bodies that each receiver is sent, against a stand-in on loopback.</summary>
public class ReceiverTests
{
    private const string Markup = "<!channel> @everyone [a](http://b) {{DATE}}\n\"&";

    [Fact]
    public async Task Slack_gets_a_key_as_plain_text_and_a_link_to_its_page()
    {
        JsonElement body = (await SendAsync(Alert("a", key: Markup)))["/slack"].Single();

        JsonElement[] texts = [.. body.GetProperty("blocks").EnumerateArray().Select(block => block.GetProperty("text"))];
        Assert.Equal(["plain_text", "plain_text", "mrkdwn"], texts.Select(text => Text(text, "type")));
        Assert.Equal("Spike alert for &lt;!channel&gt; @everyone [a](http://b) {{DATE}} \"&amp;", Text(texts[0], "text"));
        Assert.Equal($"<http://127.0.0.1:1/mtd/?key={Uri.EscapeDataString(Markup)}|Open in StreamMtd>", Text(texts[2], "text"));
        Assert.False(body.GetProperty("mrkdwn").GetBoolean());
        Assert.DoesNotMatch("<|@everyone|http://", Text(body, "text"));
    }

    [Fact]
    public async Task Teams_gets_an_adaptive_card_whose_text_is_never_Markdown()
    {
        JsonElement body = (await SendAsync(Alert("a", key: Markup)))["/teams"].Single();

        JsonElement attachment = body.GetProperty("attachments")[0];
        JsonElement card = attachment.GetProperty("content");
        Assert.Equal(("message", "application/vnd.microsoft.card.adaptive"), (Text(body, "type"), Text(attachment, "contentType")));
        Assert.All(card.GetProperty("body").EnumerateArray(), block => Assert.Equal("RichTextBlock", Text(block, "type")));
        Assert.Matches(@"^Spike alert for <!channel>(?!.*\{\{)", Text(card.GetProperty("body")[0].GetProperty("inlines")[0], "text"));
        Assert.Equal($"http://127.0.0.1:1/mtd/?key={Uri.EscapeDataString(Markup)}", Text(card.GetProperty("actions")[0], "url"));
    }

    [Fact]
    public async Task PagerDuty_is_triggered_and_resolved_under_one_key()
    {
        JsonElement[] bodies = [.. (await SendAsync(Alert("a"), Alert("a", AlertState.Resolved)))["/pagerduty"]];

        Assert.Equal(["trigger", "resolve"], bodies.Select(body => Text(body, "event_action")));
        Assert.All(bodies, body => Assert.Equal(("ROUTING", "a"), (Text(body, "routing_key"), Text(body, "dedup_key"))));
        JsonElement payload = bodies[0].GetProperty("payload");
        Assert.Equal(
            ("Spike alert for AUDUSD. Faster.", "streammtd", "error"),
            (Text(payload, "summary"), Text(payload, "source"), Text(payload, "severity")));
        Assert.Equal("http://127.0.0.1:1/mtd/?key=AUDUSD", Text(bodies[0].GetProperty("links")[0], "href"));
    }

    [Theory]
    [InlineData("&", 1)]
    [InlineData("{", 1)]
    [InlineData("😀", 1)]
    [InlineData("&", 9)]
    public async Task Long_keys_and_messages_stay_within_each_limit(string character, int keys)
    {
        string text = string.Concat(Enumerable.Repeat(character, 20_000));
        var sent = await SendAsync([
            .. Enumerable.Range(0, keys).Select(key => new AlertRecord(text + key, new EventTime(0)) { Id = $"a{key}", Message = text }),
        ]);

        Assert.All(sent["/slack"].Single().GetProperty("blocks").EnumerateArray(), block =>
            Assert.InRange(Text(block.GetProperty("text"), "text").Length, 1, 3000));
        Assert.InRange(sent["/teams"].Single().GetRawText().Length, 1, 20_000);
        Assert.InRange(Text(sent["/pagerduty"].Last().GetProperty("payload"), "summary").Length, 1, 1024);
    }

    [Fact]
    public async Task People_get_a_group_while_a_webhook_gets_every_record()
    {
        var sent = await SendAsync([.. Enumerable.Range(0, 50).Select(key => Alert($"a{key}", key: $"k{key}"))]);

        Assert.Equal((1, 1, 50), (sent["/slack"].Count(), sent["/teams"].Count(), sent["/hook"].Count()));
        Assert.Equal(["resolve", "trigger"], sent["/pagerduty"].Select(body => Text(body, "event_action")));
        Assert.StartsWith("50 keys spiked together", Text(sent["/slack"].Single(), "text"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Only_PagerDuty_is_told_to_close_a_group_that_an_earlier_process_may_have_left_open()
    {
        await using var hook = await HookServer.StartAsync();
        await using var dispatcher = new AlertDispatcher(AllAt(hook), NullLogger.Instance, new FakeTimeProvider());

        dispatcher.TakeOver([Alert("a")], []);
        dispatcher.Post(Alert("a", AlertState.Resolved));
        await dispatcher.DrainAsync(CancellationToken.None);

        var sent = hook.Requests.ToLookup(request => request.Target, request => request.Body);
        Assert.Equal(["a", "streammtd-group-spike"], sent["/pagerduty"].Select(body => Text(body, "dedup_key")));
        Assert.Equal(2, sent["/slack"].Single().GetProperty("blocks").GetArrayLength());
    }

    [Fact]
    public async Task A_webhook_gets_its_headers_and_a_template_with_escaped_values()
    {
        await using var hook = await HookServer.StartAsync();
        var options = new DeliveryOptions
        {
            Webhooks = [hook.Address],
            WebhookHeaders = new Dictionary<string, string> { ["Authorization"] = "Bearer a=b", ["Content-Type"] = "application/x+json" },
            WebhookTemplate = """{"about": {"text": "{{state}} {{ key }}"}, "url": "{{link}}"}""",
        };
        await using var dispatcher = new AlertDispatcher(options, NullLogger.Instance, new FakeTimeProvider());
        dispatcher.OfferDashboard(new Uri("http://127.0.0.1:2/"));

        dispatcher.Post(Alert("a", key: "\"\\\n{{id}}"));
        await dispatcher.DrainAsync(CancellationToken.None);

        HookRequest request = hook.Requests.Single();
        Assert.Equal(("Bearer a=b", "application/x+json"), (request.Authorization, request.ContentType));
        Assert.Equal("firing \"\\\n{{id}}", Text(request.Body.GetProperty("about"), "text"));
        Assert.StartsWith("http://127.0.0.1:2/?key=", Text(request.Body, "url"), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Every_request_names_the_product_unless_a_webhook_has_a_header_for_that()
    {
        await using var hook = await HookServer.StartAsync();
        DeliveryOptions options = AllAt(hook) with { Alertmanagers = [hook.Address] };
        DeliveryOptions renamed = new()
        {
            Webhooks = [new(hook.Address, "renamed")],
            WebhookHeaders = new Dictionary<string, string> { ["User-Agent"] = "mine/1" },
        };

        await AlertTrial.RunAsync(options, TimeSpan.Zero, new FakeTimeProvider(), CancellationToken.None);
        await AlertTrial.RunAsync(renamed, TimeSpan.Zero, new FakeTimeProvider(), CancellationToken.None);

        Assert.Equal(6, hook.Requests.DistinctBy(request => request.Target).Count());
        Assert.All(hook.Requests, request =>
            Assert.Matches(
                request.Target == "/renamed" ? "^mine/1$" : @"^StreamMtd/\d+\.\d+\.\d+$",
                request.Headers.GetValueOrDefault("User-Agent")));
    }

    [Fact]
    public void Printed_options_show_no_secret()
    {
        var secret = new Uri("http://127.0.0.1:1/SECRET");
        var options = new DeliveryOptions
        {
            PagerDutyUrl = secret,
            PagerDutyRoutingKeys = ["SECRET"],
            WebhookTemplate = "\"SECRET\"",
        };

        Assert.DoesNotContain("SECRET", options.ToString(), StringComparison.Ordinal);
    }

    private static string Text(JsonElement element, string name) => element.GetProperty(name).GetString();

    private static DeliveryOptions AllAt(HookServer hook) =>
        new()
        {
            SlackWebhooks = [new(hook.Address, "slack")],
            TeamsWebhooks = [new(hook.Address, "teams")],
            PagerDutyRoutingKeys = ["ROUTING"],
            PagerDutyUrl = new(hook.Address, "pagerduty"),
            Webhooks = [new(hook.Address, "hook")],
        };

    private static async Task<ILookup<string, JsonElement>> SendAsync(params AlertRecord[] alerts)
    {
        await using var hook = await HookServer.StartAsync();
        var options = AllAt(hook) with { DashboardUrl = new("http://127.0.0.1:1/mtd/") };
        await using (var dispatcher = new AlertDispatcher(options, NullLogger.Instance, new FakeTimeProvider()))
        {
            dispatcher.OfferDashboard(new Uri("http://127.0.0.1:2/"));
            Array.ForEach(alerts, alert => dispatcher.Post(alert));
        }

        return hook.Requests.ToLookup(request => request.Target, request => request.Body);
    }
}
