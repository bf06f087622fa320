using System.Diagnostics;
using System.Globalization;
using Serilog;
using Serilog.Extensions.Logging;
using Serilog.Formatting.Display;
using StreamMtd.Cli;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Sinks.Alerts;

/// <summary>What the tests of delivery share.</summary>
internal static class Delivery
{
    public static AlertRecord Alert(string id, AlertState state = AlertState.Firing, string key = "AUDUSD", double since = 1.5e9) =>
        new(key, EventTime.FromSeconds(since + 10))
        {
            Id = id,
            Kind = AlertKind.Spike,
            State = state,
            Since = EventTime.FromSeconds(since),
            Message = "Faster.",
        };

    public static Microsoft.Extensions.Logging.ILogger LogTo(TextWriter text) =>
        new SerilogLoggerProvider(
            new LoggerConfiguration()
                .MinimumLevel.Verbose()
                .WriteTo.Sink(
                    new TextLog(
                        text,
                        new MessageTemplateTextFormatter("{Level} {Message:lj} {Properties} {Exception}", CultureInfo.InvariantCulture)))
                .CreateLogger()
        ).CreateLogger("test");

    public static Task Until(Func<bool> condition) => Until(() => Task.FromResult(condition()));

    public static async Task Until(Func<Task<bool>> condition)
    {
        var waited = Stopwatch.StartNew();
        while (!await condition())
        {
            Assert.True(waited.Elapsed < TimeSpan.FromSeconds(60), "The condition was not met within a minute.");
            await Task.Delay(20);
        }
    }
}
