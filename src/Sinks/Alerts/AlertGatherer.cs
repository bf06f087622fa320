namespace StreamMtd.Sinks;

/// <summary>Holds alerts for a few seconds, so that those with one cause are grouped before anyone is told. Thread-safe.</summary>
internal sealed class AlertGatherer : IDisposable
{
    private const int PendingMax = 10_000;

    private static readonly TimeSpan Wait = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private readonly List<AlertChange> _pending = [];
    private readonly Dictionary<AlertSide, SideGrouper> _sides = [];
    private readonly TimeProvider _clock;
    private readonly Action<Notification> _send;
    private readonly ITimer _timer;
    private TaskCompletionSource? _flushed;
    private bool _isClosed;

    public AlertGatherer(TimeProvider clock, Action<Notification> send)
    {
        _clock = clock;
        _send = send;
        _timer = clock.CreateTimer(_ => Flush(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Ends when all that has been added so far has been sent on.</summary>
    public Task Flushed
    {
        get
        {
            lock (_gate)
            {
                return _pending.Count == 0
                    ? Task.CompletedTask
                    : (_flushed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }
        }
    }

    public void Add(AlertChange change)
    {
        lock (_gate)
        {
            _pending.Add(change);
            AlertSide side = AlertSide.Of(change.Alert);
            if (!_sides.ContainsKey(side))
            {
                _sides[side] = new(side, _clock, _send);
            }

            if (_isClosed || _pending.Count >= PendingMax)
            {
                Flush();
            }
            else if (_pending.Count == 1)
            {
                _timer.Change(Wait, Timeout.InfiniteTimeSpan);
            }
        }
    }

    /// <summary>Sends all that is pending.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isClosed = true;
            _timer.Dispose();
            Flush();
        }
    }

    /// <inheritdoc cref="SideGrouper.Abandon"/>
    public void AbandonGroups()
    {
        lock (_gate)
        {
            foreach (SideGrouper grouper in _sides.Values)
            {
                grouper.Abandon();
            }
        }
    }

    public void Flush()
    {
        lock (_gate)
        {
            foreach ((AlertSide side, SideGrouper grouper) in _sides)
            {
                grouper.Apply([.. _pending.Where(change => AlertSide.Of(change.Alert) == side)], _isClosed);
            }

            _pending.Clear();
            _flushed?.SetResult();
            _flushed = null;

            // Stragglers fall due even if nothing more comes.
            if (!_isClosed && _sides.Values.Any(grouper => grouper.HasStragglers))
            {
                _timer.Change(Wait, Timeout.InfiniteTimeSpan);
            }
        }
    }
}
