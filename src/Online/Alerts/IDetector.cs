using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Watches one key for one kind of trouble. Each key has an instance of its own, which is called on the pipeline's thread alone.
/// Register it in <see cref="AlertOptions.Detectors"/>.
/// </summary>
public interface IDetector
{
    /// <summary>
    /// Called for each row as soon as it is in order, with the events that it stands for. Rows on one stamp each have a call.
    /// </summary>
    void OnCount(EventTime time, double count, Alarm alarm) { }

    /// <summary>
    /// Called for each event as the model takes it: after ties are merged,
    /// and later than <see cref="OnCount"/> if it awaited the first fit.
    /// </summary>
    void OnEvent(in ObservedEvent observed, Alarm alarm) { }

    /// <summary>Called now and then while the key is known to have had no event: when live, about once a second.</summary>
    void OnQuiet(in QuietPeriod quiet, Alarm alarm) { }

    /// <summary>What it has learned, for the key's snapshot. Whether its alarm is firing is saved without its help.</summary>
    byte[] Save() => [];

    /// <summary>Takes back what <see cref="Save"/> gave, after a restart or a handover.</summary>
    void Restore(ReadOnlyMemory<byte> saved) { }
}
