using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace StreamMtd.Sinks;

/// <summary>Something that takes alerts as JSON over HTTP. One task at a time uses it.</summary>
internal abstract class Receiver(string kind, Uri address, bool isGrouped)
{
    private static readonly JsonSerializerOptions WithoutNulls = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    /// <summary>What to call it in a log. The rest of the address often holds a password or a token.</summary>
    public string Name { get; } = $"{kind} at {address.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped)}";

    /// <summary>Whether it tells people directly, and so gets groups in place of every record.</summary>
    public bool IsGrouped => isGrouped;

    public virtual int AlertsPerRequestMax => 1;

    /// <summary>The least time between two requests, for a service that may accept more and not show them.</summary>
    public virtual TimeSpan Interval => TimeSpan.Zero;

    /// <summary>Whether it keeps an incident open until it is told to close it.</summary>
    public virtual bool NeedsCleanup => false;

    /// <summary>What to change when it refuses a request.</summary>
    public abstract string Advice(HttpStatusCode status);

    /// <summary>Whether several notifications are short enough to share a request. One alone always is.</summary>
    public virtual bool Fits(IReadOnlyList<Notification> notifications) => true;

    /// <summary>What it must be sent again, given a way to list what is firing.</summary>
    public virtual IReadOnlyList<Notification> Reminders(Func<Notification[]> firing) => [];

    public virtual void OnDelivered(IReadOnlyList<Notification> notifications) { }

    public virtual HttpRequestMessage CreateRequest(IReadOnlyList<Notification> notifications)
    {
        HttpRequestMessage request = new(HttpMethod.Post, address.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped))
        {
            Content = new ByteArrayContent(Body(notifications))
            {
                Headers = { ContentType = new MediaTypeHeaderValue("application/json") },
            },
        };
        if (address.UserInfo.Length > 0)
        {
            string credentials =
                Uri.UnescapeDataString(address.UserInfo) + (address.UserInfo.Contains(':', StringComparison.Ordinal) ? "" : ":");
            request.Headers.Authorization = new AuthenticationHeaderValue(
                "Basic",
                Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials)));
        }

        return request;
    }

    protected static byte[] Json(object body) => JsonSerializer.SerializeToUtf8Bytes(body, WithoutNulls);

    protected abstract byte[] Body(IReadOnlyList<Notification> notifications);
}
