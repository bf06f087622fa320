namespace StreamMtd.Online;

/// <summary>Reads the kinds of field that version 1 is made of.</summary>
internal sealed class FieldReader(byte[] bytes) : BinaryReader(new MemoryStream(bytes))
{
    public int Position => (int)BaseStream.Position;

    public bool IsAtEnd => Position == bytes.Length;

    public byte[] BytesSince(int position) => bytes[position..Position];

    public long Varint() => Read7BitEncodedInt64();

    public long? OptionalTime() => ReadBoolean() ? ReadInt64() : null;

    public double[] Doubles(int count) => Many(count, ReadDouble);

    public T[] Many<T>(long count, Func<T> read) =>
        count >= 0 && count <= bytes.Length ? [.. Enumerable.Range(0, (int)count).Select(_ => read())] : throw new EndOfStreamException();

    public void ExpectVersion1(string part)
    {
        byte version = ReadByte();
        if (version != 1)
        {
            throw new InvalidDataException($"its {part} has version {version}, which no release wrote");
        }
    }
}
