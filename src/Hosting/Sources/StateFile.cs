using StreamMtd.Ingest.Live;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>A state folder's one file, open for reading. Any thread may ask for a snapshot, even once it has been replaced.</summary>
internal sealed class StateFile : IDisposable
{
    private const byte Version = 1;

    private readonly FileStream _file;
    private readonly Dictionary<string, (long Offset, int Length)> _snapshots = new(StringComparer.Ordinal);

    /// <exception cref="BadInputException">It is missing or damaged, or is from a newer release. It is left as it is.</exception>
    public StateFile(string folder)
    {
        string path = PathIn(folder);
        try
        {
            _file = new(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"Cannot read the state in {folder}: {failure.Message}", failure);
        }

        try
        {
            ReadIndex();
        }
        catch (Exception failure) when (failure is IOException or InvalidDataException or FormatException)
        {
            _file.Dispose();
            throw new BadInputException($"{path} is damaged, or is from a newer release. Move it away to start afresh.", failure);
        }
    }

    public FilePosition? Position { get; private set; }

    /// <summary>The ids of firing alerts that no receiver has heard of. Snapshots that say so themselves leave it empty.</summary>
    public HashSet<string> Unannounced { get; } = [];

    public IEnumerable<string> Keys => _snapshots.Keys;

    private static ReadOnlySpan<byte> Magic => "SMTW"u8;

    public static string PathIn(string folder) => Path.Combine(folder, "watch.state");

    public static void Write(Stream stream, FilePosition? position, IEnumerable<(string Key, byte[] Snapshot)> keys)
    {
        using BinaryWriter file = new(stream, System.Text.Encoding.UTF8, leaveOpen: true);
        file.Write([.. Magic, Version]);
        file.Write(position?.Offset ?? 0);
        file.Write(position?.Fingerprint ?? 0);

        // In each list, true comes before an item and false ends it.
        file.Write(false);
        foreach ((string key, byte[] snapshot) in keys)
        {
            file.Write(true);
            file.Write(key);
            file.Write(snapshot.Length);
            file.Write(snapshot);
        }

        file.Write(false);
    }

    /// <summary>Each snapshot has a version and a checksum of its own.</summary>
    public byte[]? Find(string key)
    {
        if (!_snapshots.TryGetValue(key, out (long Offset, int Length) place))
        {
            return null;
        }

        byte[] snapshot = new byte[place.Length];
        RandomAccess.Read(_file.SafeFileHandle, snapshot, place.Offset);
        return snapshot;
    }

    public void Dispose() => _file.Dispose();

    private void ReadIndex()
    {
        using BinaryReader file = new(_file, System.Text.Encoding.UTF8, leaveOpen: true);
        if (!file.ReadBytes(Magic.Length).AsSpan().SequenceEqual(Magic) || file.ReadByte() != Version)
        {
            throw new InvalidDataException();
        }

        FilePosition position = new(file.ReadInt64(), file.ReadUInt64());
        Position = position.Offset > 0 ? position : null;
        while (file.ReadBoolean())
        {
            Unannounced.Add(file.ReadString());
        }

        while (file.ReadBoolean())
        {
            string key = file.ReadString();
            int length = file.ReadInt32();
            _snapshots[key] = length is >= 0 and <= KeySnapshot.BytesMax ? (_file.Position, length) : throw new InvalidDataException();
            _file.Position += length;
        }
    }
}
