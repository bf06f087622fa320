using System.Text;
using System.Text.Json;
using StreamMtd.Model;
using static StreamMtd.Tests.Online.Streams;

namespace StreamMtd.Tests.Support;

/// <summary>A short replay that gives every type of record.</summary>
internal static class EveryRecord
{
    private static readonly StreamEvent[] Events = Interleave(
        Poisson(300).Concat(Poisson(400, 0.01, start: Epoch + (330 * Second))).Concat(Poisson(60, start: Epoch + (340 * Second))).Of("a"),
        Heartbeat(150).Concat(Heartbeat(100, Epoch + (250 * Second))).Of("pauses"));

    private static readonly Lazy<Task<JsonElement[]>> Json = new(async () =>
        [.. (await ReplayAsync()).Succeeded().Lines.Select(line => JsonElement.Parse(line))]);

    public static Task<JsonElement[]> AsJsonAsync() => Json.Value;

    public static Task<ToolResult> ReplayAsync(params string[] options)
    {
        IEnumerable<string> rows = Events.Select((item, i) => $"{item.Time},{item.Key},{(i % 3 == 0 ? "buy" : "sell")},{100 + (i % 7)}\n");
        string[] fixedOptions = "--key symbol --type side --mark size --lags 3 --tick-every 5s --horizon 10s".Split(' ');
        return Tool.RunAsync(
            ["replay", "-", .. fixedOptions, .. options],
            Encoding.UTF8.GetBytes($"time,symbol,side,size\n{string.Concat(rows)}"));
    }
}
