namespace StreamMtd.Online;

/// <summary>The parts of a snapshot, each under a tag. A reader asks for the tags that it knows, and so skips any others.</summary>
internal sealed class Sections(Dictionary<string, byte[]> byTag)
{
    public Sections()
        : this([]) { }

    public int Bytes => byTag.Values.Sum(section => section.Length);

    public static Sections Parse(ReadOnlyMemory<byte> bytes) => new(StateCodec.Read<Dictionary<string, byte[]>>(bytes));

    public void Set<T>(string tag, T value) => byTag[tag] = StateCodec.Write(value);

    public T? Find<T>(string tag) => byTag.TryGetValue(tag, out byte[]? bytes) ? StateCodec.Read<T>(bytes) : default;

    /// <exception cref="InvalidDataException">There is no such section.</exception>
    public T Get<T>(string tag) =>
        byTag.TryGetValue(tag, out byte[]? bytes)
            ? StateCodec.Read<T>(bytes)
            : throw new InvalidDataException($"it has no section '{tag}'");

    public void Remove(string tag) => byTag.Remove(tag);

    /// <summary>Does nothing if there is no such section.</summary>
    public void Change<T>(string tag, Action<T> change)
        where T : class
    {
        if (Find<T>(tag) is { } value)
        {
            change(value);
            Set(tag, value);
        }
    }

    public byte[] ToBytes() => StateCodec.Write(byTag);
}
