using System.Buffers;
using System.Net.Http.Headers;
using System.Text;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Something that takes alerts as JSON over HTTP.</summary>
internal abstract class Receiver(string kind, Uri address)
{
    /// <summary>What to call it in a log. The rest of the address often holds a password or a token.</summary>
    public string Name { get; } = $"{kind} at {address.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped)}";

    public abstract int AlertsPerRequestMax { get; }

    /// <summary>Whether it drops a firing alert that is not sent again.</summary>
    public abstract bool NeedsReminders { get; }

    public HttpRequestMessage CreateRequest(IReadOnlyList<AlertRecord> alerts)
    {
        ArrayBufferWriter<byte> body = new();
        WriteBody(alerts, body);
        HttpRequestMessage request = new(HttpMethod.Post, address.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped))
        {
            Content = new ReadOnlyMemoryContent(body.WrittenMemory)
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

    protected abstract void WriteBody(IReadOnlyList<AlertRecord> alerts, IBufferWriter<byte> body);
}
