namespace StreamMtd.Ingest.Primitives;

/// <summary>
/// The integers and byte runs that Avro, Protobuf and Thrift are made of. Every length is checked against what is left,
/// which the libraries' readers do only after they have allocated it.
/// </summary>
internal ref struct WireReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public ulong Varint()
    {
        ulong value = 0;
        for (int shift = 0; shift < 70; shift += 7)
        {
            byte next = Take(1)[0];
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw new InvalidDataException("an integer is too long");
    }

    public long ZigZag()
    {
        ulong value = Varint();
        return (long)(value >> 1) ^ -(long)(value & 1);
    }

    public ReadOnlySpan<byte> Take(long length)
    {
        if (length < 0 || length > Rest.Length)
        {
            throw new InvalidDataException("it ends too soon");
        }

        ReadOnlySpan<byte> taken = Rest[..(int)length];
        Rest = Rest[taken.Length..];
        return taken;
    }

    /// <summary>A position among <paramref name="count"/> choices.</summary>
    public int Choice(int count)
    {
        long index = ZigZag();
        return index >= 0 && index < count ? (int)index : throw new InvalidDataException("an index is out of range");
    }
}
