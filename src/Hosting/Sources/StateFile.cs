using System.IO.Hashing;
using System.Text;
using StreamMtd.Ingest.Live;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>A state folder's one file, open for reading. Any thread may ask for a snapshot, even once it has been replaced.</summary>
internal sealed class StateFile : IDisposable
{
    private const byte Version = 2;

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

    /// <summary>The ids of firing alerts that no receiver has heard of. Only version 1 has them: later snapshots say so.</summary>
    public HashSet<string> Unannounced { get; } = [];

    public IReadOnlyCollection<string> Keys => _snapshots.Keys;

    private static ReadOnlySpan<byte> Magic => "SMTW"u8;

    public static string PathIn(string folder) => Path.Combine(folder, "watch.state");

    public static void Write(Stream stream, FilePosition? position, IEnumerable<(string Key, byte[] Snapshot)> keys)
    {
        using BinaryWriter file = new(stream, Encoding.UTF8, leaveOpen: true);
        Checksum checksum = new(position ?? default);
        file.Write([.. Magic, Version]);
        file.Write(position?.Offset ?? 0);
        file.Write(position?.Fingerprint ?? 0);

        // True comes before each item of a list, and false ends it.
        foreach ((string key, byte[] snapshot) in keys)
        {
            file.Write(true);
            file.Write(key);
            file.Write(snapshot.Length);
            file.Write(snapshot);
            checksum.Add(key, snapshot.Length);
        }

        file.Write(false);
        file.Write(checksum.Value);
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
        using BinaryReader file = new(_file, Encoding.UTF8, leaveOpen: true);
        byte version = file.ReadBytes(Magic.Length).AsSpan().SequenceEqual(Magic) ? file.ReadByte() : default;
        if (version is 0 or > Version)
        {
            throw new InvalidDataException();
        }

        FilePosition position = new(file.ReadInt64(), file.ReadUInt64());
        Position = position.Offset > 0 ? position : null;
        Checksum checksum = new(position);
        while (version == 1 && file.ReadBoolean())
        {
            Unannounced.Add(file.ReadString());
        }

        while (file.ReadBoolean())
        {
            string key = file.ReadString();
            int length = file.ReadInt32();
            _snapshots[key] = length is >= 0 and <= KeySnapshot.BytesMax ? (_file.Position, length) : throw new InvalidDataException();
            _file.Position += length;
            checksum.Add(key, length);
        }

        if (version > 1 && file.ReadUInt64() != checksum.Value)
        {
            throw new InvalidDataException();
        }
    }

    /// <summary>Of all but the snapshots, so that damage within one of those costs only its key.</summary>
    private sealed class Checksum(FilePosition position)
    {
        private readonly XxHash3 _hash = new(position.Offset);

        public ulong Value => _hash.GetCurrentHashAsUInt64() ^ position.Fingerprint;

        public void Add(string key, int length) => _hash.Append(Encoding.UTF8.GetBytes(FormattableString.Invariant($"{length} {key}\n")));
    }
}
