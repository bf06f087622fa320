using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Hosting.Service;

public sealed class WatchRotationTests : IDisposable
{
    private const int Learned = 150;

    private static readonly string[] Times = [.. Poisson(Learned + 30).Select(stamp => new EventTime(stamp).ToString())];

    private readonly Scratch _scratch = new();
    private readonly string _path;
    private readonly string[] _options;

    public WatchRotationTests()
    {
        _path = _scratch.Write("events.csv", "time,symbol,side\n" + Rows("TIME,a,buy", -Learned, Learned));
        _options = [_path, "--key", "symbol", "--state", _scratch.PathOf("state")];
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_writer_can_lock_the_file_that_is_followed()
    {
        await using RunningWatch watch = await StartAsync();
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no flock.");
        await using (FileStream locked = new(_path, FileMode.Append, FileAccess.Write, FileShare.None))
        {
            await locked.WriteAsync(System.Text.Encoding.UTF8.GetBytes(Rows("TIME,a,buy", 0, 5)));
        }

        await AssertForecastsAsync(watch, 0, 5);
    }

    [Fact]
    public async Task A_file_that_its_writer_has_locked_can_be_watched_and_replayed()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no flock.");
        await using FileStream locked = new(_path, FileMode.Append, FileAccess.Write, FileShare.None);
        (await Tool.RunAsync("replay", _path, "--lags", "2")).Succeeded();
        await using RunningWatch watch = await StartAsync();
        Assert.Contains($"Learned from the {Learned} events", watch.Log);
    }

    [Theory]
    [InlineData("time,symbol,side", "TIME,a,buy")]
    [InlineData("time,side,symbol", "TIME,buy,a")]
    public async Task After_a_rotation_both_files_are_read_each_under_its_own_header(string header, string row)
    {
        await using RunningWatch watch = await StartAsync();
        File.Move(_path, _path + ".1");
        await File.WriteAllTextAsync(_path, $"{header}\n{Rows(row, 0, 5)}");
        await AssertForecastsAsync(watch, 0, 5);
        await File.AppendAllTextAsync(_path + ".1", Rows("TIME,a,buy", 5, 5));
        await AssertForecastsAsync(watch, 0, 10);
        await File.AppendAllTextAsync(_path, Rows(row, 10, 5));
        await AssertForecastsAsync(watch, 0, 15);
    }

    [Fact]
    public async Task The_latest_header_outlives_a_truncation_and_a_restart()
    {
        await using (RunningWatch first = await StartAsync())
        {
            await File.WriteAllTextAsync(_path, "time,side,symbol\n" + Rows("TIME,buy,a", 0, 5));
            await AssertForecastsAsync(first, 0, 5);
            await File.WriteAllTextAsync(_path, Rows("TIME,buy,a", 5, 1));
            await AssertForecastsAsync(first, 0, 6);
        }

        await File.AppendAllTextAsync(_path, Rows("TIME,buy,a", 6, 20));
        await using RunningWatch second = await StartAsync();
        await File.AppendAllTextAsync(_path, Rows("TIME,buy,a", 26, 4));
        await AssertForecastsAsync(second, 26, 4);
    }

    [Theory]
    [InlineData("", "TIME,a,buy")]
    [InlineData("created_at,side,symbol\n", "TIME,buy,a")]
    public async Task A_file_that_was_rotated_between_runs_takes_the_saved_header_only_if_it_has_none(string header, string row)
    {
        await (await StartAsync()).DisposeAsync();
        await File.WriteAllTextAsync(_path, header + Rows(row, 0, 25));
        await using RunningWatch second = await StartAsync();
        await File.AppendAllTextAsync(_path, Rows(row, 25, 5));
        await AssertForecastsAsync(second, 25, 5);
    }

    [Fact]
    public async Task A_saved_header_of_another_width_is_not_used()
    {
        await (await StartAsync()).DisposeAsync();
        await File.WriteAllTextAsync(_path, Rows("TIME,buy,7,a", 0, 25));
        using CancellationTokenSource patience = new(TimeSpan.FromMinutes(2));
        (await Tool.RunAsync(["watch", "--http", "off", "--lags", "2", .. _options], stopping: patience.Token)).Refused("no column");
    }

    private static string Rows(string form, int first, int count) =>
        string.Concat(Times.Skip(Learned + first).Take(count).Select(time => form.Replace("TIME", time, StringComparison.Ordinal) + "\n"));

    private static async Task AssertForecastsAsync(RunningWatch watch, int first, int count)
    {
        await watch.AwaitAsync("forecast", count);
        Assert.Equal(
            Enumerable.Range(Learned + first, count).Select(index => $"a {index + 1} {Times[index]}"),
            watch.Records("forecast").Select(line => $"{line.GetProperty("key")} {line.GetProperty("seq")} {line.GetProperty("time")}"));
    }

    private async Task<RunningWatch> StartAsync()
    {
        RunningWatch watch = new(_options);
        await watch.AwaitLogAsync("Alerts begin now");
        return watch;
    }
}
