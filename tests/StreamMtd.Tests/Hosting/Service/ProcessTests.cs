using System.Diagnostics;
using System.Globalization;
using System.Text.Json;

namespace StreamMtd.Tests.Hosting.Service;

public class ProcessTests
{
    [Fact]
    public async Task Real_events_from_kcat_come_back_to_kcat_as_forecasts_in_order_across_swaps()
    {
        string kcat = Repository.Program("kcat");
        string[] stamps = [.. File.ReadLines(Repository.Shared("data/audusd-week.csv")).Skip(1).Distinct().Take(4000)];
        using ToolProcess broker = new("broker");
        string address = await broker.Output.ReadLineAsync();
        using ToolProcess service = new("run", "--bootstrap", address, "--topic", "ticks", "--http", "off", "--refit-every", "1000");

        JsonElement[] forecasts = [];
        int sent = 0;
        foreach (string[] chunk in stamps.Chunk(1000))
        {
            // However slow this machine's refits are, each chunk gets a newer model than the last began with.
            int model = forecasts.Length == 0 ? -1 : forecasts[^Math.Min(forecasts.Length, chunk.Length)].GetProperty("model").GetInt32();
            await Until.TrueAsync(
                async () => model < 0 || (await ReadAsync("models", "model")).Length > model,
                () => $"No model after {model}\n{service.Log}");
            await KcatAsync(string.Concat(chunk.Select(stamp => $"AUDUSD|{{\"time\":\"{stamp}\"}}\n")), "-P", "-t", "ticks", "-K|");
            sent += chunk.Length;
            await Until.TrueAsync(
                async () => (forecasts = await ReadAsync("forecasts", "forecast")).Length >= sent - Ledger.WarmUp,
                () => $"{forecasts.Length} of {sent}\n{service.Log}");
        }

        Assert.Equal(stamps.Skip(Ledger.WarmUp), forecasts.Select(forecast => forecast.GetProperty("time").GetString()));

        // Each partition numbers its keys in a range of its own.
        long partition = long.Parse(await KcatAsync("", "-C", "-t", "ticks", "-c", "1", "-q", "-f", "%p"), CultureInfo.InvariantCulture);
        Assert.Equal(
            Enumerable.Range(Ledger.WarmUp + 1, forecasts.Length).Select(number => (partition << 40) + number),
            forecasts.Select(forecast => forecast.GetProperty("seq").GetInt64()));
        Assert.InRange(forecasts.Select(forecast => forecast.GetProperty("model").GetInt32()).Distinct().Count(), 4, 30);
        Assert.Equal((0, 0), (await service.StopAsync(), await broker.StopAsync()));

        async Task<JsonElement[]> ReadAsync(string topic, string type) =>
            [
                .. (await KcatAsync("", "-C", "-t", $"streammtd.{topic}", "-e", "-q", "-X", "fetch.wait.max.ms=10"))
                    .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                    .Select(line => JsonElement.Parse(line))
                    .Where(record => record.GetProperty("type").GetString() == type),
            ];

        async Task<string> KcatAsync(string input, params string[] arguments)
        {
            using Process process = Process.Start(
                new ProcessStartInfo(kcat, ["-b", address, .. arguments]) { RedirectStandardInput = true, RedirectStandardOutput = true });
            await process.StandardInput.WriteAsync(input);
            process.StandardInput.Close();
            string output = await process.StandardOutput.ReadToEndAsync();
            await process.WaitForExitAsync();
            return output;
        }
    }

    [Fact]
    public Task Kills_leave_no_hole() => SurviveAsync(run => run.KillAsync(times: 3));

    [Fact]
    public Task Instances_that_join_and_leave_leave_no_hole() => SurviveAsync(run => run.JoinAndLeaveAsync());

    [Fact]
    public Task Broker_outages_and_errors_leave_no_hole() => SurviveAsync(run => run.BreakBrokerAsync(rounds: 1));

    private static async Task SurviveAsync(Func<FaultRun, Task> trial)
    {
        await using FaultRun run = await FaultRun.BeginAsync(seed: 7);
        await trial(run);
        await run.FinishAsync();

        Assert.True(run.Ledger is { Forecasts: > 0, Missing: 0, Misnumbered: 0 }, run.Ledger.ToString());
    }
}
