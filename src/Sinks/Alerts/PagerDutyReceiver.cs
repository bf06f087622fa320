using System.Net;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>PagerDuty, through version 2 of its Events API.</summary>
internal sealed class PagerDutyReceiver(Uri address, string routingKey) : Receiver("PagerDuty service", address, isGrouped: true)
{
    public override bool NeedsCleanup => true;

    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.PagerDutyRoutingKeys is the 32-character key of an Events API v2 integration, "
        + "and that DeliveryOptions.PagerDutyUrl is for your region.";

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        Notification notification = notifications.Single();
        object payload = new
        {
            // A summary takes 1,024 characters, which is more than a title and a text have.
            summary = $"{notification.Title}. {notification.Text}",
            source = "streammtd",
            severity = "error",
            @class = notification.Key is null ? "group" : notification.Alert.Kind.Name(),
        };
        return Json(
            new
            {
                routing_key = routingKey,
                event_action = notification.IsFiring ? "trigger" : "resolve",
                dedup_key = notification.Id,
                payload = notification.IsFiring ? payload : null,
                links = notification is { IsFiring: true, Link: { } href } ? new[] { new { href, text = "Open in StreamMtd" } } : null,
            });
    }
}
