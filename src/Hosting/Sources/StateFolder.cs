using Microsoft.Extensions.Logging.Abstractions;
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
    /// <exception cref="InsufficientMemoryException">Its keys do not all fit.</exception>
    public void Load(Engine engine)
    {
        if (!File.Exists(StateFile.PathIn(_folder)))
        {
            return;
        }

        using StateFile file = new(_folder);
        Position = file.Position;
        MemoryGuard memory = MemoryGuard.OfProcess(TimeProvider.System, NullLogger.Instance);
        foreach (string key in file.Keys)
        {
            // With only some of the keys, the next save would lose the rest.
            if (memory.Check() == MemoryLevel.Exhausted)
            {
                throw memory.Failure($"move {_folder} away to start afresh. Only {engine.Counts.Keys} of its {file.Keys.Count} keys fit");
            }

            engine.Saved.Restore(Partition.Local, key, file.Find(key)!, file.Unannounced);
        }
    }

    /// <exception cref="IOException">The folder cannot be written. The last state stays whole.</exception>
    public void Save(Engine engine)
    {
        try
        {
            Replace(StateFile.PathIn(_folder), engine);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot save the state in {_folder}: {failure.Message.TrimEnd('.')}.", failure);
        }
    }

    public void Dispose() => _lock.Dispose();

    private void Replace(string path, Engine engine)
    {
        string freshPath = path + ".new";
        try
        {
            using (FileStream fresh = new(freshPath, FileMode.Create, FileAccess.Write))
            {
                StateFile.Write(fresh, Position, engine.Saved.SnapshotAll());
                fresh.Flush(flushToDisk: true);
            }

            File.Move(freshPath, path, overwrite: true);
        }
        catch when (File.Exists(freshPath))
        {
            // Half a file would keep a full disk full.
            File.Delete(freshPath);
            throw;
        }
    }
}
