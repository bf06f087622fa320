using System.Net;

namespace StreamMtd.Sinks;

/// <summary>A Slack incoming webhook.</summary>
internal sealed class SlackReceiver(Uri address) : Receiver("Slack webhook", address, isGrouped: true)
{
    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.SlackWebhooks is the whole URL of an active incoming webhook, and that its channel is not archived.";

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        Notification notification = notifications.Single();
        List<object> blocks = [PlainSection(notification.Title)];
        if (notification.Text.Length > 0)
        {
            blocks.Add(PlainSection(notification.Text));
        }

        if (notification.Link is { } link)
        {
            blocks.Add(Section(new { type = "mrkdwn", text = $"<{Escape(link)}|Open in StreamMtd>", verbatim = true }));
        }

        // The text is for previews, and for services that copy Slack's API but ignore mrkdwn. A zero-width space stops their
        // mentions and links.
        string text = Escape($"{notification.Title}\n{notification.Text}")
            .Replace("@", "@\u200b", StringComparison.Ordinal)
            .Replace("://", ":\u200b//", StringComparison.Ordinal);
        return Json(new { text, mrkdwn = false, blocks });
    }

    // A section takes 3,000 characters, which is enough for a notification's text even if all of it is escaped.
    private static object PlainSection(string text) => Section(new { type = "plain_text", text = Escape(text), emoji = false });

    private static object Section(object text) => new { type = "section", text };

    private static string Escape(string text) =>
        text.Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);
}
