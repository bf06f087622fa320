using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Online.Simulation;

/// <summary>What must hold of the broker's topics once a schedule has ended.</summary>
internal sealed class SimulationChecks(SimulatedBroker broker, PipelineOptions options, Trouble trouble)
{
    public void Run()
    {
        Assert.Equal(broker.Ends, broker.Committed);
        var forecasts = broker.Records.OfType<ForecastRecord>().ToLookup(record => record.Key);
        foreach (var sent in broker.Input.Values.SelectMany(log => log).GroupBy(message => message.Event.Key))
        {
            CheckDeadLetters([.. sent]);
            if (sent.Key.Length == 2)
            {
                CheckForecasts([.. sent], [.. forecasts[sent.Key]]);
            }

            // Where the clock releases held events, a restart may number them differently. Elsewhere a repeated seq is the same event.
            if (options is { LatenessSeconds: 0, Timing.Ties: TieRule.Merge }
                && trouble != Trouble.WrongClocks
                && sent.Key != SimulatedInput.HugeKey)
            {
                Assert.All(forecasts[sent.Key].GroupBy(record => record.Seq), same =>
                    Assert.Single(same.DistinctBy(record => (record.Time, record.Wait))));
            }
        }

        if (trouble == Trouble.Alerts)
        {
            CheckAlerts();
        }

        if (trouble == Trouble.QuietKeys)
        {
            Assert.InRange(broker.Records.Count(record => record is TickRecord), 0, SimulatedInput.QuietKeys);
        }
    }

    // A stamp that is two seconds late may pass, and cost nothing. A run of wrong ones may cost ten good events.
    private int GoodEventsLostMax => trouble == Trouble.WrongClocks ? 10 : 0;

    private void CheckDeadLetters(SimulatedMessage[] sent)
    {
        var faulty = sent.Where(message => message.IsFaulty).Select(message => message.Event).ToHashSet();
        Assert.InRange(sent.Select(message => message.Event).Except(faulty).Count(broker.DeadLetters.Contains), 0, GoodEventsLostMax);
    }

    private void CheckForecasts(SimulatedMessage[] sent, ForecastRecord[] forecasts)
    {
        long[] seqs = [.. forecasts.Select(record => record.Seq).Distinct().Order()];
        Assert.True(seqs.Length > 20, $"Only {seqs.Length} forecasts came for {sent[0].Event.Key}.");
        Assert.True(seqs[^1] - seqs[0] == seqs.Length - 1, $"The seq of {sent[0].Event.Key} has a hole: {string.Join(' ', seqs)}.");

        // The event to which a key goes back has no wait, and so no forecast.
        var kept = forecasts.Select(record => record.Time).ToHashSet();
        var warmedUp = sent.SkipWhile(message => !kept.Contains(message.Event.Time)).Select(message => message.Event);
        long first = forecasts.MinBy(record => record.Seq).Time.Nanoseconds;
        var lost = warmedUp.Where(item =>
            item.Time.Nanoseconds > first && !kept.Contains(item.Time) && !broker.DeadLetters.Contains(item));
        Assert.InRange(lost.Distinct().Count(), 0, trouble == Trouble.WrongClocks ? 3 : 0);
    }

    private void CheckAlerts()
    {
        var alerts = broker.Records.OfType<AlertRecord>().ToArray();
        Assert.True(alerts.Length >= 8, "Too few alerts fired to tell.");
        Assert.All(alerts.GroupBy(alert => alert.Id), same => Assert.Equal(AlertState.Resolved, same.Last().State));
        Assert.All(alerts, alert => Assert.Contains((alert.Id, alert.State), broker.Received));
    }
}
