namespace StreamMtd.Online;

internal static class BuiltInDetectors
{
    /// <summary>Those that the options call for beside the counts' own, in the order in which they see each event.</summary>
    public static IReadOnlyList<DetectorRegistration> With(PipelineOptions options)
    {
        AlertOptions alerts = options.Alerts;
        List<DetectorRegistration> tests = [];
        if (alerts.SpikeBudget?.Events is { } events)
        {
            tests.Add(new("", _ => new SpikeDetector(events)) { Kind = AlertKind.Spike });
        }

        if (alerts.SilenceBudget?.Events is not null || options.HasEarlyModel)
        {
            tests.Add(new("", key => new SilenceDetector(alerts, OpenClock.Of(key, alerts.Closed))) { Kind = AlertKind.Silence });
        }

        return [.. tests, .. alerts.Thresholds.Select(rule => ThresholdDetector.Register(rule, alerts.Closed)), .. alerts.Detectors];
    }
}
