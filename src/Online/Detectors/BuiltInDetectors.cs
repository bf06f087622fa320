namespace StreamMtd.Online;

internal static class BuiltInDetectors
{
    /// <summary>Every detector that the options call for, in the order in which they see each event.</summary>
    public static IReadOnlyList<DetectorRegistration> With(AlertOptions options, Action<CountSample> sample) =>
        [
            new("counts", key => new CountDetector(key, options, sample)) { Kind = AlertKind.Drop },
            new("", _ => new SpikeDetector(options.SpikeBudget)) { Kind = AlertKind.Spike },
            new("", key => new SilenceDetector(options, OpenClock.Of(key, options.Closed))) { Kind = AlertKind.Silence },
            .. options.Thresholds.Select(rule => ThresholdDetector.Register(rule, options.Closed)),
            .. options.Detectors,
        ];
}
