using StreamMtd.Cli.Configuration;
using StreamMtd.Model;
using StreamMtd.Sinks;

namespace StreamMtd.Cli.Commands;

internal sealed class NotifyTestCommand()
    : CliCommand("notify-test", "Send a trial alert, which fires and then resolves, to every receiver of alerts.")
{
    private static readonly Setting<TimeSpan> ResolveAfter = new(
        "--resolve-after SPAN", SettingSyntax.SpanBetween(0, 3600, "a span from 0 to 1h"),
        "How long the trial alert fires. Default: 5s.");

    public override IEnumerable<Setting> Settings => [ResolveAfter, .. DeliverySettings.All.Except([DeliverySettings.Retries])];

    public override async Task RunAsync(Invocation invocation)
    {
        (bool IsDelivered, string Outcome)[] results = await AlertTrial.RunAsync(
            DeliverySettings.Read(invocation.Settings),
            invocation.Settings.Get(ResolveAfter, TimeSpan.FromSeconds(5)),
            TimeProvider.System,
            invocation.Stopping);
        if (results.Length == 0)
        {
            throw new BadInputException("There is no receiver to test. Set --slack, --teams, --pagerduty, --webhook or --alertmanager.");
        }

        await using StreamWriter output = invocation.Terminal.OpenText();
        foreach ((bool isDelivered, string outcome) in results)
        {
            await output.WriteLineAsync($"{(isDelivered ? "ok    " : "FAILED")} {FlagNames.Replace(outcome)}");
        }

        int failures = results.Count(result => !result.IsDelivered);
        if (failures > 0)
        {
            throw new IOException($"{failures} of {results.Length} receivers failed the test.");
        }
    }
}
