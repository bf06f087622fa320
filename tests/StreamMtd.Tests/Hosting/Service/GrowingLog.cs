using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary>A table of events for <c>watch</c> to follow, in a temporary folder. Any thread may append to it.</summary>
internal sealed class GrowingLog : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly Lock _writing = new();
    private readonly string _path;

    public GrowingLog(params StreamEvent[][] keys) => _path = _scratch.Write("events.csv", Interleave(keys).Csv());

    /// <summary>What <c>watch</c> needs to follow it and to serve its API.</summary>
    public string[] Arguments => [_path, "--key", "symbol", .. ToolApi.Listening];

    /// <summary>A place beside it for <c>--state</c>.</summary>
    public string Folder(string name) => Directory.CreateDirectory(_scratch.PathOf(name)).FullName;

    public void Append(params StreamEvent[] events)
    {
        lock (_writing)
        {
            File.AppendAllLines(_path, events.Select(item => $"{item.Time},{item.Key}"));
        }
    }

    public RunningWatch Watch(params string[] options) => new([.. Arguments, .. options]);

    public void Dispose() => _scratch.Dispose();
}
