using StreamMtd.Ingest;
using StreamMtd.Ingest.Files;

namespace StreamMtd.Tests.Ingest.Files;

public sealed class ManyFilesTests : IDisposable
{
    private const string Header = "time,host,kind,size\n";

    private static readonly InputOptions Options = new() { Key = "host", Type = "kind", Mark = "size" };

    private readonly Scratch _scratch = new();
    private readonly string[] _bodies;
    private readonly string[] _paths;

    public ManyFilesTests()
    {
        // Whole seconds within a minute, so that many rows share a stamp and a key.
        Random random = new(1);
        _bodies = [.. Enumerable.Range(0, 200).Select(_ => string.Concat(Enumerable.Range(0, 6).Select(_ => Row()).Order()))];
        _paths = [.. _bodies.Select((body, file) => _scratch.Write($"{file}.csv.gz", Ticks.Gzip((Header + body).Utf8())))];

        string Row() => $"{1_700_000_000 + random.Next(60)},host-{random.Next(3)},kind-{random.Next(4)},{random.Next(1000)}\n";
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Files_over_the_same_span_give_the_events_of_one_file()
    {
        using EventFiles one = Open(_scratch.Write("one.csv", Header + string.Concat(_bodies)));
        using EventFiles many = Open(_paths);
        Assert.Equal(one.Read(), many.Read());
    }

    [Fact]
    public void Most_of_many_files_are_closed_at_any_moment()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs /proc.");
        using EventFiles many = Open(_paths);
        int[] open = [.. many.Read().Where((_, index) => index % 100 == 0).Select(_ => CountOpen())];

        Assert.InRange(open.Max(), 1, 128);

        int CountOpen() => Directory.GetFiles("/proc/self/fd").Count(handle => _paths.Contains(new FileInfo(handle).LinkTarget));
    }

    private static EventFiles Open(params string[] paths) =>
        EventFiles.Open(paths, Stream.Null, Options, check => check(_ => { }), default);
}
