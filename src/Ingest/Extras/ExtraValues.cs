using System.Runtime.InteropServices;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>What the extra columns put on an event. It holds no references, since sorting writes it to a file as it is.</summary>
/// <remarks>A missing mark is NaN, and the type is an id from <see cref="TypeIds"/>.</remarks>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct ExtraValues(double Count, double Mark, int Type)
{
    public static ExtraValues Of(StreamEvent item, TypeIds types) => new(item.Count, item.Mark ?? double.NaN, types.IdOf(item.Type));

    public StreamEvent ApplyTo(StreamEvent item, TypeIds types) =>
        item with
        {
            Count = Count,
            Mark = double.IsNaN(Mark) ? null : Mark,
            Type = types.NameOf(Type),
        };
}
