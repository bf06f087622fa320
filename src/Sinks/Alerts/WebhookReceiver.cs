using System.Buffers;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Takes one alert record a request, as it is written everywhere else.</summary>
internal sealed class WebhookReceiver(Uri address) : Receiver("webhook", address)
{
    // Only the receiver's queue writes, one request at a time.
    private readonly RecordWriter _writer = new();

    public override int AlertsPerRequestMax => 1;

    public override bool NeedsReminders => false;

    protected override void WriteBody(IReadOnlyList<AlertRecord> alerts, IBufferWriter<byte> body) =>
        body.Write(_writer.Write(alerts.Single()));
}
