using System.Runtime.InteropServices;
using StreamMtd.Ingest.Extras;

namespace StreamMtd.Ingest.Files.Order;

/// <summary>An event with extra values. These tell apart the rows of one key and stamp, so its index keeps them in order.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct RankedRow(RankedEvent Event, long Index, ExtraValues Values) : IComparable<RankedRow>
{
    public int CompareTo(RankedRow other) => Event == other.Event ? Index.CompareTo(other.Index) : Event.CompareTo(other.Event);
}
