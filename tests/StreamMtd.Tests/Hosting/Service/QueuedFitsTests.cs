using StreamMtd.Model;
using static StreamMtd.Tests.Hosting.Service.Present;

namespace StreamMtd.Tests.Hosting.Service;

/// <summary><c>watch</c> on a file of many keys, whose first fits get so little of a core that they take hours on any machine.</summary>
public sealed class QueuedFitsTests : IDisposable
{
    private const int Keys = 300;
    private const int EventsPerKey = 150;

    private readonly GrowingLog _log = new([.. Enumerable.Range(0, Keys).Select(key => Irregular($"k{key}", EventsPerKey, Now))]);
    private readonly ToolProcess _watch;
    private readonly ToolApi _api;

    public QueuedFitsTests()
    {
        _watch = new(["watch", .. _log.Arguments, .. RulesOnly, "--emit=alerts", "--refit-cores=0.001", "--state", _log.Folder("state")]);
        _api = new(() => _watch.Log);
    }

    public void Dispose()
    {
        _watch.Dispose();
        _log.Dispose();
    }

    [Fact]
    public async Task A_new_line_is_read_while_first_fits_are_queued()
    {
        await AwaitEveryEventAsync();

        _log.Append(new StreamEvent("new", Now));

        Assert.Equal(1, (await _api.AwaitKeyAsync("new")).Number("events"));
    }

    [Fact]
    public async Task A_stop_does_not_wait_for_first_fits()
    {
        await AwaitEveryEventAsync();

        Assert.True(await _watch.StopAsync() == 0, _watch.Log);
        Assert.True(File.Exists(Path.Combine(_log.Folder("state"), "watch.state")), _watch.Log);
    }

    private Task AwaitEveryEventAsync() =>
        Until.TrueAsync(
            async () =>
                (await _api.FindAsync("metrics") ?? "")
                    .Split('\n')
                    .Any(line =>
                        line.StartsWith("streammtd_events_total", StringComparison.Ordinal)
                        && line.Split(' ').Contains($"{Keys * EventsPerKey}")),
            () => $"The file was not read:\n{_watch.Log}");
}
