namespace StreamMtd.Online;

internal static class BuiltInDetectors
{
    /// <summary>Every detector but that of the counts, in the order in which they see each event.</summary>
    public static IReadOnlyList<DetectorRegistration> With(AlertOptions options) =>
        [
            new("", _ => new SpikeDetector(options.SpikeBudget)) { Kind = AlertKind.Spike },
            new("", key => new SilenceDetector(options, OpenClock.Of(key, options.Closed))) { Kind = AlertKind.Silence },
            .. options.Thresholds.Select(rule => ThresholdDetector.Register(rule, options.Closed)),
            .. options.Detectors,
        ];
}
