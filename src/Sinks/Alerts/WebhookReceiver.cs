using System.Net;
using System.Net.Http.Headers;
using System.Text;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Takes one alert record a request: as it is written everywhere else, or in the user's template.</summary>
internal sealed class WebhookReceiver(Uri address, IReadOnlyDictionary<string, string> headers, string? template)
    : Receiver("webhook", address, isGrouped: false)
{
    private readonly RecordWriter _writer = new();

    public override string Advice(HttpStatusCode status) =>
        status switch
        {
            HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden => "Give its credentials with DeliveryOptions.WebhookHeaders.",
            HttpStatusCode.BadRequest or HttpStatusCode.UnprocessableEntity => "Set the body with DeliveryOptions.WebhookTemplate.",
            _ => "Check the URL in DeliveryOptions.Webhooks.",
        };

    public override HttpRequestMessage CreateRequest(IReadOnlyList<Notification> notifications)
    {
        HttpRequestMessage request = base.CreateRequest(notifications);
        if (notifications.Single().IsReplay)
        {
            request.Headers.Add("StreamMtd-Replay", "true");
        }

        foreach ((string name, string value) in headers)
        {
            // .NET keeps the headers that describe the body apart, and each collection refuses the other's.
            HttpHeaders owner = request.Headers.TryAddWithoutValidation(name, value) ? request.Headers : request.Content!.Headers;
            owner.Remove(name);
            owner.TryAddWithoutValidation(name, value);
        }

        return request;
    }

    protected override byte[] Body(IReadOnlyList<Notification> notifications) =>
        template is null
            ? _writer.Write(notifications.Single().Alert).ToArray()
            : Encoding.UTF8.GetBytes(BodyTemplate.Fill(template, notifications.Single()));
}
