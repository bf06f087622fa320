using Confluent.Kafka;

namespace StreamMtd.Ingest.Kafka;

/// <summary>
/// An admin client for any thread. It closes only after its last call, since closing under one would free native memory that is in use.
/// </summary>
internal sealed class SharedAdmin(IAdminClient client) : IDisposable
{
    private readonly Lock _gate = new();
    private int _calls;
    private bool _isDisposed;

    public async Task<T> AskAsync<T>(Func<IAdminClient, Task<T>> question)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _calls++;
        }

        try
        {
            return await question(client).ConfigureAwait(false);
        }
        finally
        {
            lock (_gate)
            {
                _calls--;
                CloseIfUnused();
            }
        }
    }

    public Task TellAsync(Func<IAdminClient, Task> order) =>
        AskAsync(async admin =>
        {
            await order(admin).ConfigureAwait(false);
            return true;
        });

    /// <summary>Of one topic, or with null of all.</summary>
    public Task<Metadata> GetMetadataAsync(string? topic, TimeSpan timeout) =>
        AskAsync(admin => Task.Run(() => topic is null ? admin.GetMetadata(timeout) : admin.GetMetadata(topic, timeout)));

    public void Dispose()
    {
        lock (_gate)
        {
            if (!_isDisposed)
            {
                _isDisposed = true;
                CloseIfUnused();
            }
        }
    }

    private void CloseIfUnused()
    {
        if (_isDisposed && _calls == 0)
        {
            Closer.Start(client.Dispose);
        }
    }
}
