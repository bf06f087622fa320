using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>What the extra columns put on an event. It holds no references, since sorting writes it to a file as it is.</summary>
internal readonly record struct ExtraValues(double Count)
{
    public static ExtraValues Of(StreamEvent item) => new(item.Count);

    public StreamEvent ApplyTo(StreamEvent item) => item with { Count = Count };
}
