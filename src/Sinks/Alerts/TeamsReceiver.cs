using System.Net;
using System.Text.Json;

namespace StreamMtd.Sinks;

/// <summary>A Microsoft Teams Workflows webhook, which takes an Adaptive Card of up to 28 KB.</summary>
internal sealed class TeamsReceiver(Uri address) : Receiver("Teams webhook", address, isGrouped: true)
{
    private const string LinkText = "Open in StreamMtd";

    // Within the limit even if it is counted in UTF-16.
    private const int BodyBytesMax = 14_000;

    public override int AlertsPerRequestMax => 25;

    // A workflow may post 25 cards in five minutes. It has accepted a request before it finds that it may not.
    public override TimeSpan Interval => TimeSpan.FromSeconds(15);

    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.TeamsWebhooks is the workflow's whole URL, and that the workflow is on and lets anyone trigger it.";

    public override bool Fits(IReadOnlyList<Notification> notifications) => Body(notifications).Length <= BodyBytesMax;

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        Dictionary<string, object> card = new()
        {
            ["$schema"] = "http://adaptivecards.io/schemas/adaptive-card.json",
            ["type"] = "AdaptiveCard",
            ["version"] = "1.2",
            ["body"] = notifications.SelectMany(notification => Elements(notification, hasOwnLink: notifications.Count > 1)),
        };
        if (notifications is [{ Link: { } url }])
        {
            card["actions"] = new[] { OpenAction(url) };
        }

        object attachment = new { contentType = "application/vnd.microsoft.card.adaptive", contentUrl = (string?)null, content = card };
        return JsonSerializer.SerializeToUtf8Bytes(new { type = "message", attachments = new[] { attachment } });
    }

    // A card shows only a few buttons, so where notifications share one, each has a line of text for its link.
    private static IEnumerable<object> Elements(Notification notification, bool hasOwnLink)
    {
        yield return Paragraph(notification.Title, "bolder", notification.IsFiring ? "attention" : "good");
        yield return Paragraph(notification.Text, "default", "default");
        if (hasOwnLink && notification.Link is { } url)
        {
            yield return Block(new { type = "TextRun", text = LinkText, selectAction = OpenAction(url) });
        }
    }

    private static object OpenAction(string url) => new { type = "Action.OpenUrl", title = LinkText, url };

    // Unlike a TextBlock, a TextRun reads no Markdown. A zero-width space keeps it from reading {{DATE()}} too.
    private static object Paragraph(string text, string weight, string color) =>
        Block(new { type = "TextRun", text = text.Replace("{", "{\u200b", StringComparison.Ordinal), weight, color });

    private static object Block(object run) => new { type = "RichTextBlock", inlines = new[] { run } };
}
