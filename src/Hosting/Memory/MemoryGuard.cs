using Microsoft.Extensions.Logging;
using StreamMtd.Model;

namespace StreamMtd.Hosting;

internal enum MemoryLevel
{
    Enough,

    /// <summary>No key may be added, and none may get its first model.</summary>
    Short,

    /// <summary>What is left is just enough to save the keys and stop.</summary>
    Exhausted,
}

/// <summary>Says how near the heap is to its limit. Any thread may ask.</summary>
/// <remarks><paramref name="measure"/> gives the heap's bytes, after a full collection if it is asked for one.</remarks>
internal sealed class MemoryGuard(long limit, Func<bool, long> measure, TimeProvider clock, ILogger log)
{
    // The rest is for the collector's own needs, and for young keys to grow.
    private const double ShortShare = 0.6;
    private const double RecoveredShare = 0.55;

    // The runtime fails some megabytes before the objects fill the heap, and saving needs a few more.
    private const double ExhaustedShare = 0.9;
    private const long ReserveBytes = 12 << 20;

    // A full collection stops every thread, so it is repeated only after this much growth, or this long.
    private const double GrowthShare = 0.05;
    private static readonly TimeSpan ShortCheckEvery = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan GlanceEvery = TimeSpan.FromMilliseconds(5);

    private readonly Lock _gate = new();
    private long _glancedAt;
    private long _collectedAt;
    private long _liveBytes;
    private MemoryLevel _level;

    private double ExhaustedBytes => Math.Max(ShortShare * limit, (ExhaustedShare * limit) - ReserveBytes);

    public static MemoryGuard OfProcess(TimeProvider clock, ILogger log) => new(OutOfMemory.LimitBytes, Measure, clock, log);

    /// <inheritdoc cref="OutOfMemory.Describe"/>
    public InsufficientMemoryException Failure(string otherwise) => new(OutOfMemory.Describe(limit, otherwise));

    public MemoryLevel Check()
    {
        lock (_gate)
        {
            if (clock.GetElapsedTime(_glancedAt) >= GlanceEvery)
            {
                _glancedAt = clock.GetTimestamp();
                Update();
            }

            return _level;
        }
    }

    private static long Measure(bool collects)
    {
        if (collects)
        {
            GC.Collect();
        }

        return GC.GetTotalMemory(forceFullCollection: false);
    }

    private void Update()
    {
        bool wasShort = _level != MemoryLevel.Enough;
        bool isDue =
            measure(false) > Math.Max(wasShort ? ExhaustedBytes : ShortShare * limit, _liveBytes + (GrowthShare * limit))
            || (wasShort && clock.GetElapsedTime(_collectedAt) >= ShortCheckEvery);
        if (!isDue)
        {
            return;
        }

        _liveBytes = measure(true);
        _collectedAt = clock.GetTimestamp();
        _level =
            _liveBytes > ExhaustedBytes ? MemoryLevel.Exhausted
            : _liveBytes > (wasShort ? RecoveredShare : ShortShare) * limit ? MemoryLevel.Short
            : MemoryLevel.Enough;
        if (_level != MemoryLevel.Enough && !wasShort)
        {
            log.LogWarning(
                "Memory is short: {Used} of {Limit} MB is in use. The keys so far are still watched, but no more get a model, "
                    + "and events of new keys are set aside. Add memory or instances.",
                _liveBytes >> 20,
                limit >> 20);
        }
        else if (wasShort && _level == MemoryLevel.Enough)
        {
            log.LogInformation("There is memory for new keys again.");
        }
    }
}
