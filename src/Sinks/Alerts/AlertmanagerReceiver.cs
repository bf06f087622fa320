using System.Buffers;
using System.Text.Json;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Prometheus Alertmanager, through version 2 of its API.</summary>
internal sealed class AlertmanagerReceiver(Uri address, TimeSpan resendEvery, TimeProvider clock)
    : Receiver("Alertmanager", Endpoint(address))
{
    private const string Route = "/api/v2/alerts";

    // A firing alert outlasts a few missed reminders or a restart, and then expires if this process has gone.
    private const int RemindersPerLease = 4;

    public override int AlertsPerRequestMax => 64;

    public override bool NeedsReminders => true;

    protected override void WriteBody(IReadOnlyList<AlertRecord> alerts, IBufferWriter<byte> body)
    {
        // Alertmanager judges both times by its wall clock, while the events' clock may be years behind, or ahead.
        DateTimeOffset now = clock.GetUtcNow();
        using Utf8JsonWriter json = new(body);
        json.WriteStartArray();
        foreach (AlertRecord alert in alerts)
        {
            DateTimeOffset since = alert.Since.ToDateTimeOffset();
            json.WriteStartObject();
            json.WriteStartObject("labels");
            json.WriteString("alertname", $"StreamMtd{alert.Kind}");
            json.WriteString("kind", alert.Kind.Name());
            json.WriteString("key", alert.Key);
            json.WriteString("id", alert.Id);
            json.WriteEndObject();
            json.WriteStartObject("annotations");
            json.WriteString("summary", alert.Message);
            json.WriteEndObject();
            json.WriteString("startsAt", since < now ? since : now);
            json.WriteString("endsAt", alert.State == AlertState.Firing ? now + (RemindersPerLease * resendEvery) : now);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static Uri Endpoint(Uri address)
    {
        string path = address.AbsolutePath.TrimEnd('/');
        return new Uri(
            address.GetLeftPart(UriPartial.Authority)
                + (path.EndsWith(Route, StringComparison.Ordinal) ? path : path + Route)
                + address.Query);
    }
}
