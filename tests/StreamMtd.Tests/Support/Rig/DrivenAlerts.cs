using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Tests.Support.Rig;

/// <summary>One key's detectors, driven as the engine drives them, under a model of the caller's choice or none.</summary>
internal sealed class DrivenAlerts
{
    public DrivenAlerts(string key, AlertOptions options, Action<AlertRecord> emit, byte[]? saved = null)
    {
        Sections? sections = saved is null ? null : Sections.Parse(saved);
        Activity = new(key, options, _ => { }, sections?.Get<KeyActivity.State>("activity"));
        IReadOnlyList<DetectorRegistration> detectors = BuiltInDetectors.With(new() { Alerts = options });
        State = new(key, Activity, options, detectors, emit, sections?.Get<KeyAlerts.Saved>("alerts"));
    }

    public KeyActivity Activity { get; }

    public KeyAlerts State { get; }

    public bool IsFiring => State.Firing.Count > 0;

    /// <summary>The first event, or one that ends a break.</summary>
    public void Resume(Ensemble? forecaster, double wait, EventTime time)
    {
        State.OnCount(time, 1);
        State.OnEvent(time, wait: null, forecaster?.Posterior, default);
        forecaster?.Resume(new(time, wait));
    }

    public void Observe(Ensemble? forecaster, double wait, EventTime time)
    {
        WaitEvaluation evaluation = forecaster?.Forecast.Evaluate(wait) ?? default;
        State.OnCount(time, 1);
        State.OnEvent(time, wait, forecaster?.Posterior, evaluation);
        forecaster?.Append(new(time, wait), evaluation);
    }

    public byte[] Save()
    {
        Sections sections = new();
        sections.Set("activity", Activity.Saved);
        sections.Set("alerts", State.Save());
        return sections.ToBytes();
    }
}
