using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Rig;

/// <summary>One key's detectors, driven as the engine drives them, under a model of the caller's choice or none.</summary>
internal sealed class DrivenAlerts(string key, AlertOptions options, Action<AlertRecord> emit, byte[]? saved = null)
{
    public KeyAlerts State { get; } =
        new(key, BuiltInDetectors.With(options, _ => { }), emit, saved is null ? null : StateCodec.Read<KeyAlerts.Saved>(saved));

    public bool IsFiring => State.Firing.Count > 0;

    /// <summary>The first event, or one that ends a break.</summary>
    public void Resume(Forecaster? forecaster, EventTime time)
    {
        State.OnCount(time, 1);
        State.OnEvent(time, wait: null, forecaster, default);
        forecaster?.Resume(time);
    }

    public void Observe(Forecaster? forecaster, double wait, EventTime time)
    {
        WaitEvaluation evaluation = forecaster is null ? default : new WaitForecast(forecaster, null, 1, 1).Evaluate(wait);
        State.OnCount(time, 1);
        State.OnEvent(time, wait, forecaster, evaluation);
        forecaster?.Append(wait, time);
    }

    public byte[] Save() => StateCodec.Write(State.Save());
}
