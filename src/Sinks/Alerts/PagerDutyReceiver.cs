using System.Net;
using System.Text.Json;
using System.Text.Json.Nodes;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>PagerDuty, through version 2 of its Events API.</summary>
internal sealed class PagerDutyReceiver(Uri address, string routingKey) : Receiver("PagerDuty service", address)
{
    public override bool IsGrouped => true;

    public override bool NeedsCleanup => true;

    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.PagerDutyRoutingKeys is the 32-character key of an Events API v2 integration, "
        + "and that DeliveryOptions.PagerDutyUrl is for your region.";

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        Notification notification = notifications.Single();
        JsonObject body = new()
        {
            ["routing_key"] = routingKey,
            ["event_action"] = notification.IsFiring ? "trigger" : "resolve",
            ["dedup_key"] = notification.Id,
        };
        if (notification.IsFiring)
        {
            // A summary takes 1,024 characters, which is more than a title and a text have.
            body["payload"] = new JsonObject
            {
                ["summary"] = $"{notification.Title}. {notification.Text}",
                ["source"] = "streammtd",
                ["severity"] = "error",
                ["class"] = notification.Key is null ? "group" : notification.Alert.Kind.Name(),
            };
        }

        if (notification is { IsFiring: true, Link: { } link })
        {
            body["links"] = new JsonArray(new JsonObject { ["href"] = link, ["text"] = "Open in StreamMtd" });
        }

        return JsonSerializer.SerializeToUtf8Bytes(body);
    }
}
