namespace StreamMtd.Online;

/// <summary>
/// Watches one key for one kind of trouble. Each key has an instance of its own, which is called on the pipeline's thread alone.
/// Register it in <see cref="AlertOptions.Detectors"/>.
/// </summary>
public interface IDetector
{
    /// <summary>Called for each event, in order of time.</summary>
    void OnEvent(in ObservedEvent observed, Alarm alarm);

    /// <summary>Called now and then while the key is known to have had no event: when live, about once a second.</summary>
    void OnQuiet(in QuietPeriod quiet, Alarm alarm) { }

    /// <summary>What it has learned, for the key's snapshot. Whether its alarm is firing is saved without its help.</summary>
    byte[] Save() => [];

    /// <summary>Takes back what <see cref="Save"/> gave, after a restart or a handover.</summary>
    void Restore(ReadOnlyMemory<byte> saved) { }
}
