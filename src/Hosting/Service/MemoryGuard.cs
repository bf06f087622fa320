using Microsoft.Extensions.Logging;

namespace StreamMtd.Hosting;

/// <summary>Says when the heap is so near its limit that no key may be added. Any thread may ask.</summary>
/// <remarks><paramref name="measure"/> gives the heap's bytes, after a full collection if it is asked for one.</remarks>
internal sealed class MemoryGuard(long limit, Func<bool, long> measure, TimeProvider clock, ILogger log)
{
    // The rest is for the collector's own needs, and for young keys to grow.
    private const double ShortShare = 0.6;
    private const double RecoveredShare = 0.55;

    // A full collection stops every thread, so it is repeated only after this much growth, or this long.
    private const double GrowthShare = 0.1;
    private static readonly TimeSpan ShortCheckEvery = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan GlanceEvery = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private long _glancedAt;
    private long _collectedAt;
    private long _liveBytes;
    private bool _isShort;

    /// <summary>The limit is the runtime's: three quarters of a container's memory, or else the machine's.</summary>
    public static MemoryGuard OfProcess(TimeProvider clock, ILogger log) =>
        new(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, Measure, clock, log);

    public bool IsShort()
    {
        lock (_gate)
        {
            if (clock.GetElapsedTime(_glancedAt) >= GlanceEvery)
            {
                _glancedAt = clock.GetTimestamp();
                Update();
            }

            return _isShort;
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
        bool isDue = _isShort
            ? clock.GetElapsedTime(_collectedAt) >= ShortCheckEvery
            : measure(false) > Math.Max(ShortShare * limit, _liveBytes + (GrowthShare * limit));
        if (!isDue)
        {
            return;
        }

        _liveBytes = measure(true);
        _collectedAt = clock.GetTimestamp();
        bool wasShort = _isShort;
        _isShort = _liveBytes > (wasShort ? RecoveredShare : ShortShare) * limit;
        if (_isShort && !wasShort)
        {
            log.LogWarning(
                "Memory is short: {Used} of {Limit} MB is in use. Events of new keys, and of keys with no model yet, are now set aside. "
                    + "Add memory or instances.",
                _liveBytes >> 20,
                limit >> 20);
        }
        else if (wasShort && !_isShort)
        {
            log.LogInformation("There is memory for new keys again.");
        }
    }
}
