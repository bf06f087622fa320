using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using StreamMtd.Hosting;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// Asks the engines for their keys. They answer on their own threads, so readers who wait together share one answer,
/// and the more keys there are, the longer each question is put off.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A SemaphoreSlim holds nothing to free unless its wait handle is read.")]
internal sealed class KeyList(StreamMtdService service)
{
    private const double PauseSecondsPerKey = 1e-5;
    private const double PauseSecondsMax = 1;

    private readonly SemaphoreSlim _gate = new(1);
    private KeySummary[] _keys = [];
    private long _listedAt;

    /// <summary>The keys as of some moment after the call.</summary>
    public async Task<KeySummary[]> GetAsync(CancellationToken cancellation)
    {
        long calledAt = Stopwatch.GetTimestamp();
        await _gate.WaitAsync(cancellation);
        try
        {
            if (_listedAt <= calledAt)
            {
                await Task.Delay(TimeSpan.FromSeconds(Math.Min(_keys.Length * PauseSecondsPerKey, PauseSecondsMax)), cancellation);
                long askedAt = Stopwatch.GetTimestamp();
                _keys = await service.ListKeysAsync(cancellation);
                _listedAt = askedAt;
            }

            return _keys;
        }
        finally
        {
            _gate.Release();
        }
    }
}
