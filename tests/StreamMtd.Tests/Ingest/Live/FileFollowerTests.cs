using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using StreamMtd.Ingest.Live;

namespace StreamMtd.Tests.Ingest.Live;

public class FileFollowerTests
{
    [Fact]
    public async Task A_rotated_file_is_read_until_it_has_been_quiet_for_a_minute()
    {
        using Scratch scratch = new();
        using CancellationTokenSource patience = new(TimeSpan.FromMinutes(2));
        FakeTimeProvider clock = new();
        string path = scratch.Write("app.log", "first\n");
        await using IAsyncEnumerator<string> lines = new FileFollower(path, null, clock, NullLogger.Instance)
            .ReadAsync(null, patience.Token)
            .SelectMany(batch => batch.Lines)
            .GetAsyncEnumerator();
        async Task<string> NextAsync() => await lines.MoveNextAsync() ? lines.Current : null;

        Assert.Equal("first", await NextAsync());
        File.Move(path, path + ".1");
        foreach (int quietSeconds in new[] { 0, 59, 59, 60 })
        {
            clock.Advance(TimeSpan.FromSeconds(quietSeconds));
            await File.AppendAllTextAsync(path, "new\n");
            Assert.Equal("new", await NextAsync());

            await File.AppendAllTextAsync(path + ".1", "late\n");
            await File.AppendAllTextAsync(path, quietSeconds < 60 ? "" : "last\n");
            Assert.Equal(quietSeconds < 60 ? "late" : "last", await NextAsync());
        }
    }
}
