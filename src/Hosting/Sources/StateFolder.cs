using StreamMtd.Ingest.Live;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>
/// Keeps an engine's keys in one file, which is replaced whole, so that the keys and the position always agree.
/// One process holds the folder at a time.
/// </summary>
internal sealed class StateFolder : IDisposable
{
    private readonly string _folder;
    private readonly FileStream _lock;

    /// <exception cref="BadInputException">It cannot be made, or another process has it.</exception>
    public StateFolder(string folder)
    {
        try
        {
            _folder = Directory.CreateDirectory(folder).FullName;
            _lock = new(Path.Combine(folder, "watch.lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new BadInputException($"Cannot keep the state in {folder}: {failure.Message}", failure);
        }
    }

    /// <summary>How far a followed file has been read.</summary>
    public FilePosition? Position { get; set; }

    /// <inheritdoc cref="StateFile(string)"/>
    public void Load(Engine engine)
    {
        if (!File.Exists(StateFile.PathIn(_folder)))
        {
            return;
        }

        using StateFile file = new(_folder);
        Position = file.Position;
        foreach (string key in file.Keys)
        {
            engine.Saved.Restore(Partition.Local, key, file.Find(key)!, file.Unannounced);
        }
    }

    public void Save(Engine engine)
    {
        string path = StateFile.PathIn(_folder);
        using (FileStream fresh = new(path + ".new", FileMode.Create, FileAccess.Write))
        {
            StateFile.Write(fresh, Position, engine.Saved.SnapshotAll());
            fresh.Flush(flushToDisk: true);
        }

        File.Move(path + ".new", path, overwrite: true);
    }

    public void Dispose() => _lock.Dispose();
}
