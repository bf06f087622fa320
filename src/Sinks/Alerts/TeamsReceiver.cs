using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace StreamMtd.Sinks;

/// <summary>A Microsoft Teams Workflows webhook, which takes an Adaptive Card of up to 28 KB.</summary>
internal sealed class TeamsReceiver(Uri address) : Receiver("Teams webhook", address)
{
    public override bool IsGrouped => true;

    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.TeamsWebhooks is the workflow's whole URL, and that the workflow is on and lets anyone trigger it.";

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        Notification notification = notifications.Single();
        JsonObject card = new()
        {
            ["$schema"] = "http://adaptivecards.io/schemas/adaptive-card.json",
            ["type"] = "AdaptiveCard",
            ["version"] = "1.2",
            ["body"] = new JsonArray(
                Paragraph(notification.Title, "bolder", notification.IsFiring ? "attention" : "good"),
                Paragraph(notification.Text, "default", "default")),
        };
        if (notification.Link is { } link)
        {
            card["actions"] = new JsonArray(
                new JsonObject
                {
                    ["type"] = "Action.OpenUrl",
                    ["title"] = "Open in StreamMtd",
                    ["url"] = link,
                });
        }

        JsonObject attachment = new()
        {
            ["contentType"] = "application/vnd.microsoft.card.adaptive",
            ["contentUrl"] = null,
            ["content"] = card,
        };
        return JsonSerializer.SerializeToUtf8Bytes(new JsonObject { ["type"] = "message", ["attachments"] = new JsonArray(attachment) });
    }

    // Unlike a TextBlock, a TextRun reads no Markdown. A zero-width space keeps it from reading {{DATE()}} too.
    private static JsonObject Paragraph(string text, string weight, string color)
    {
        JsonObject run = new()
        {
            ["type"] = "TextRun",
            ["text"] = text.Replace("{", "{\u200b", StringComparison.Ordinal),
            ["weight"] = weight,
            ["color"] = color,
        };
        return new() { ["type"] = "RichTextBlock", ["inlines"] = new JsonArray(run) };
    }
}
