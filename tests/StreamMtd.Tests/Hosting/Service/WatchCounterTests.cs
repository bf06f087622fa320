using System.Text.Json;

namespace StreamMtd.Tests.Hosting.Service;

public class WatchCounterTests
{
    [Fact]
    public async Task A_counter_gives_its_rises_and_a_restart_raises_no_spike()
    {
        using Scratch scratch = new();
        long total = 5_000_000;
        long start = DateTimeOffset.UtcNow.ToUnixTimeSeconds() - (60 * 400);
        static int Rise(int minute) => minute == 350 ? 10_000 : 1000 + (minute * 37 % 60);
        string Row(int minute) => $"{start + (60 * minute)},{total += Rise(minute)}\n";
        string Rows(int from, int to) => string.Concat(Enumerable.Range(from, to - from).Select(Row));
        string path = scratch.Write("served.csv", "time,served\n" + Rows(0, 200));
        string[] options = [path, "--counter", "served", "--state", scratch.PathOf("state")];
        await using (RunningWatch first = new(options))
        {
            await first.AwaitLogAsync("Learned from the 199 events");
        }

        await using RunningWatch second = new(options);
        await second.AwaitLogAsync("counter from");
        await File.AppendAllTextAsync(path, Rows(200, 400));
        IEnumerable<JsonElement> Spikes() => second.Records("alert").Where(alert => alert.GetProperty("kind").GetString() == "spike");
        await Until.TrueAsync(() => Spikes().Any(), () => second.Log);

        JsonElement spike = Spikes().First();
        Assert.InRange(spike.GetProperty("time").GetDateTimeOffset().ToUnixTimeSeconds() - start, 60 * 350, 60 * 352);
    }
}
