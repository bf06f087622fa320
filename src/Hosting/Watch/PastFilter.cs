using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Hosting;

/// <summary>
/// Keeps what happened before the watch began from the sinks and the receivers. The dashboard still sees it. An alert that people were
/// told of always gets its resolution, and one that they were not never does.
/// </summary>
internal sealed class PastFilter(EventTime started)
{
    private long _lastPastEvent = long.MinValue;

    public bool IsReadingPast { get; set; }

    /// <summary>The ids of the alerts that are firing unannounced.</summary>
    public HashSet<string> Muted { get; } = [];

    public void NotePastEvent(EventTime time) => _lastPastEvent = Math.Max(_lastPastEvent, time.Nanoseconds);

    public void Apply(OutputBatch batch)
    {
        HashSet<AlertRecord> muted = [.. batch.Alerts.Where(IsMuted)];
        batch.Alerts.RemoveAll(muted.Contains);
        batch.Published.RemoveAll(record => record is AlertRecord alert ? muted.Contains(alert) : IsReadingPast);
    }

    private bool IsMuted(AlertRecord alert)
    {
        if (alert.State == AlertState.Resolved)
        {
            return Muted.Remove(alert.Id);
        }

        // The gap between an old file's end and the present shows only later.
        bool fellDueEarlier = alert.Time.Nanoseconds < started.Nanoseconds && alert.Since.Nanoseconds <= _lastPastEvent;
        if (IsReadingPast || fellDueEarlier)
        {
            Muted.Add(alert.Id);
        }

        return Muted.Contains(alert.Id);
    }
}
