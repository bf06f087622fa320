using System.Net;

namespace StreamMtd.Sinks;

/// <summary>A Slack incoming webhook.</summary>
internal sealed class SlackReceiver(Uri address) : Receiver("Slack webhook", address, isGrouped: true)
{
    // Discord's copy of this API takes no longer a text. Slack refuses blocks of about 13,000 characters in all.
    private const int TextLengthMax = 2000;
    private const int BodyBytesMax = 12_000;

    // A message takes 50 blocks, and a notification has up to three.
    public override int AlertsPerRequestMax => 16;

    public override TimeSpan Interval => TimeSpan.FromSeconds(1);

    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.SlackWebhooks is the whole URL of an active incoming webhook, and that its channel is not archived.";

    public override bool Fits(IReadOnlyList<Notification> notifications) =>
        Preview(notifications).Length <= TextLengthMax && Body(notifications).Length <= BodyBytesMax;

    protected override byte[] Body(IReadOnlyList<Notification> notifications) =>
        Json(new { text = Preview(notifications), mrkdwn = false, blocks = notifications.SelectMany(Blocks) });

    private static IEnumerable<object> Blocks(Notification notification)
    {
        yield return PlainSection(notification.Title);
        if (notification.Text.Length > 0)
        {
            yield return PlainSection(notification.Text);
        }

        if (notification.Link is { } link)
        {
            yield return Section(new { type = "mrkdwn", text = $"<{Escape(link)}|Open in StreamMtd>", verbatim = true });
        }
    }

    // Also for services that copy Slack's API but ignore mrkdwn. A zero-width space stops their mentions and links.
    private static string Preview(IEnumerable<Notification> notifications) =>
        Escape(string.Join("\n\n", notifications.Select(notification => $"{notification.Title}\n{notification.Text}")))
            .Replace("@", "@\u200b", StringComparison.Ordinal)
            .Replace("://", ":\u200b//", StringComparison.Ordinal);

    // A section takes 3,000 characters, which is enough for a notification's text even if all of it is escaped.
    private static object PlainSection(string text) => Section(new { type = "plain_text", text = Escape(text), emoji = false });

    private static object Section(object text) => new { type = "section", text };

    private static string Escape(string text) =>
        text.Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);
}
