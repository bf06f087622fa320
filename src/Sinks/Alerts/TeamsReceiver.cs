using System.Net;
using System.Text.Json;

namespace StreamMtd.Sinks;

/// <summary>A Microsoft Teams Workflows webhook, which takes an Adaptive Card of up to 28 KB.</summary>
internal sealed class TeamsReceiver(Uri address) : Receiver("Teams webhook", address, isGrouped: true)
{
    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.TeamsWebhooks is the workflow's whole URL, and that the workflow is on and lets anyone trigger it.";

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        Notification notification = notifications.Single();
        Dictionary<string, object> card = new()
        {
            ["$schema"] = "http://adaptivecards.io/schemas/adaptive-card.json",
            ["type"] = "AdaptiveCard",
            ["version"] = "1.2",
            ["body"] = new[]
            {
                Paragraph(notification.Title, "bolder", notification.IsFiring ? "attention" : "good"),
                Paragraph(notification.Text, "default", "default"),
            },
        };
        if (notification.Link is { } url)
        {
            card["actions"] = new[] { new { type = "Action.OpenUrl", title = "Open in StreamMtd", url } };
        }

        object attachment = new { contentType = "application/vnd.microsoft.card.adaptive", contentUrl = (string?)null, content = card };
        return JsonSerializer.SerializeToUtf8Bytes(new { type = "message", attachments = new[] { attachment } });
    }

    // Unlike a TextBlock, a TextRun reads no Markdown. A zero-width space keeps it from reading {{DATE()}} too.
    private static object Paragraph(string text, string weight, string color)
    {
        object run = new { type = "TextRun", text = text.Replace("{", "{\u200b", StringComparison.Ordinal), weight, color };
        return new { type = "RichTextBlock", inlines = new[] { run } };
    }
}
