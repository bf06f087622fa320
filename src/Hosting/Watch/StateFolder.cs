using StreamMtd.Ingest.Live;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>What a watch has learned, and how far it has read.</summary>
internal sealed record WatchState(
    FilePosition? Position,
    IReadOnlyCollection<string> MutedAlerts,
    IEnumerable<(string Key, byte[] Snapshot)> Keys);

/// <summary>
/// Keeps a <see cref="WatchState"/> in one file, which is replaced whole, so that the keys and the position always agree.
/// One process holds the folder at a time.
/// </summary>
internal sealed class StateFolder : IDisposable
{
    private const byte Version = 1;

    private readonly string _path;
    private readonly FileStream _lock;

    /// <exception cref="BadInputException">It cannot be made, or another process has it.</exception>
    public StateFolder(string folder)
    {
        try
        {
            _path = Path.Combine(Directory.CreateDirectory(folder).FullName, "watch.state");
            _lock = new(Path.Combine(folder, "watch.lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException($"Cannot keep the state in {folder}: {failure.Message}", failure);
        }
    }

    private static ReadOnlySpan<byte> Magic => "SMTW"u8;

    /// <summary>Passes the saved state, if there is one, to an action that must read its keys at once.</summary>
    /// <exception cref="BadInputException">The file is damaged, or is from a newer release. It is left as it is.</exception>
    public void Load(Action<WatchState> restore)
    {
        if (!File.Exists(_path))
        {
            return;
        }

        using BinaryReader file = new(File.OpenRead(_path));
        try
        {
            if (!file.ReadBytes(Magic.Length).AsSpan().SequenceEqual(Magic) || file.ReadByte() != Version)
            {
                throw new InvalidDataException();
            }

            FilePosition position = new(file.ReadInt64(), file.ReadUInt64());
            string[] muted = [.. ReadWhileMarked(file, file.ReadString)];
            restore(
                new(position.Offset > 0 ? position : null, muted, ReadWhileMarked(file, () => (file.ReadString(), ReadSnapshot(file)))));
        }
        catch (Exception failure) when (failure is IOException or InvalidDataException or FormatException)
        {
            throw new BadInputException($"{_path} is damaged, or is from a newer release. Move it away to start afresh.", failure);
        }
    }

    public void Save(WatchState state)
    {
        string fresh = _path + ".new";
        using (FileStream stream = new(fresh, FileMode.Create, FileAccess.Write))
        using (BinaryWriter file = new(stream))
        {
            file.Write([.. Magic, Version]);
            file.Write(state.Position?.Offset ?? 0);
            file.Write(state.Position?.Fingerprint ?? 0);
            WriteMarked(file, state.MutedAlerts, file.Write);
            WriteMarked(file, state.Keys, key =>
            {
                file.Write(key.Key);
                file.Write(key.Snapshot.Length);
                file.Write(key.Snapshot);
            });
            stream.Flush(flushToDisk: true);
        }

        File.Move(fresh, _path, overwrite: true);
    }

    public void Dispose() => _lock.Dispose();

    // Each snapshot has a version and a checksum of its own.
    private static byte[] ReadSnapshot(BinaryReader file) =>
        file.ReadInt32() is >= 0 and <= KeySnapshot.BytesMax and int length ? file.ReadBytes(length) : throw new InvalidDataException();

    private static IEnumerable<T> ReadWhileMarked<T>(BinaryReader file, Func<T> read)
    {
        while (file.ReadBoolean())
        {
            yield return read();
        }
    }

    private static void WriteMarked<T>(BinaryWriter file, IEnumerable<T> items, Action<T> write)
    {
        foreach (T item in items)
        {
            file.Write(true);
            write(item);
        }

        file.Write(false);
    }
}
