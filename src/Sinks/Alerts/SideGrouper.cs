using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>
/// Turns one side's alerts into notifications: one group for the keys whose trouble began together, and the others alone.
/// It holds only alerts that are firing. Not thread-safe.
/// </summary>
internal sealed class SideGrouper(AlertSide side, TimeProvider clock, Action<Notification> send)
{
    private const int GroupKeysMin = 5;

    // How long trouble may pause in spreading, or keys in recovering, and still be one incident.
    private static readonly TimeSpan Grace = TimeSpan.FromMinutes(5);

    // Both by id.
    private readonly Dictionary<string, AlertChange> _alone = [];
    private readonly Dictionary<string, AlertRecord> _members = [];

    // Null when no group is open.
    private AlertRecord? _first;
    private Onset _onset;
    private int _resolved;
    private EventTime _lastRecovery;
    private long _lastRecoveryTimestamp;

    /// <summary>Whether most of the group has recovered, and too few are left to be a group.</summary>
    public bool HasStragglers => _members.Count is > 0 and < GroupKeysMin && _resolved > _members.Count;

    /// <summary>Takes changes in the order in which they came. After <paramref name="isLast"/>, no more will come.</summary>
    public void Apply(AlertChange[] changes, bool isLast)
    {
        foreach ((int index, AlertChange change) in changes.Index())
        {
            if (change.IsFiring)
            {
                Fire(change, new ArraySegment<AlertChange>(changes).Slice(index));
            }
            else
            {
                End(change);
            }
        }

        if (HasStragglers && (isLast || clock.GetElapsedTime(_lastRecoveryTimestamp) >= Grace))
        {
            ResolveGroup();
        }
    }

    /// <summary>Closes the incident of an open group whose alerts nothing will resolve.</summary>
    public void Abandon()
    {
        if (_first is not null)
        {
            send(Notification.GroupClosed(side, _first));
            CloseGroup();
        }
    }

    private void Fire(AlertChange change, IEnumerable<AlertChange> upcoming)
    {
        AlertRecord alert = change.Alert;
        if (_members.ContainsKey(alert.Id) || _alone.ContainsKey(alert.Id))
        {
            return;
        }

        // A replay passes the grace on the events' clock long before it does on the wall's.
        if (HasStragglers && alert.Since.SecondsSince(_lastRecovery) >= Grace.TotalSeconds)
        {
            ResolveGroup();
        }

        Onset own = Onset.Of(alert);
        if (_first is not null && own.Overlaps(_onset))
        {
            _members[alert.Id] = alert;
            return;
        }

        AlertChange[] near = [.. _alone.Values.Concat(upcoming).Where(other => other.IsFiring && Onset.Of(other.Alert).Overlaps(own))];
        long instant = Onset.MostShared([.. near.Select(other => Onset.Of(other.Alert))]);
        AlertChange[] together = [.. near.Where(other => Onset.Of(other.Alert).Contains(instant))];
        if (AreMany(together))
        {
            Group(together, new Onset(Math.Min(instant, own.To), own.To));
            return;
        }

        _alone[alert.Id] = change;
        if (change.Kind == AlertChangeKind.Fired)
        {
            send(Notification.Of(alert));
        }
    }

    private void Group(AlertChange[] together, Onset onset)
    {
        bool wasGroup = AreMany(together.Where(change => change.Kind == AlertChangeKind.Adopted));
        bool isSpreading = _first is not null && onset.SecondsAfter(_onset) < Grace.TotalSeconds;
        AlertRecord[] alerts = [.. together.Select(change => change.Alert)];
        if (!wasGroup && !isSpreading)
        {
            // A trigger on an open incident pages nobody, and an earlier wave or process may have left one.
            send(Notification.GroupClosed(side, alerts[0]));
            send(Notification.GroupFired(side, alerts, new EventTime(onset.From).ToDateTimeOffset()));
        }

        _first ??= alerts[0];
        _onset = isSpreading ? new(Math.Min(_onset.From, onset.From), Math.Max(_onset.To, onset.To)) : onset;
        foreach ((AlertChangeKind kind, AlertRecord alert) in together)
        {
            _members[alert.Id] = alert;

            // Its own incident closes now, because after a restart nothing would show that it had one.
            if (_alone.Remove(alert.Id) || (kind == AlertChangeKind.Adopted && !wasGroup))
            {
                send(Notification.Of(alert) with { IsFiring = false, IsCleanup = true });
            }
        }
    }

    private void End(AlertChange change)
    {
        AlertRecord alert = change.Alert;
        bool isResolved = change.Kind == AlertChangeKind.Resolved;
        if (_members.Remove(alert.Id))
        {
            Leave(alert, isResolved);
            return;
        }

        bool wasAdopted = _alone.Remove(alert.Id, out AlertChange fired) && fired.Kind == AlertChangeKind.Adopted;
        if (!isResolved)
        {
            return;
        }

        send(Notification.Of(alert));

        // It may be the last of a group that an earlier process left open.
        if (wasAdopted && _first is null)
        {
            send(Notification.GroupClosed(side, alert));
        }
    }

    private void Leave(AlertRecord alert, bool isResolved)
    {
        if (isResolved)
        {
            _resolved++;
            _lastRecovery = alert.Time;
            _lastRecoveryTimestamp = clock.GetTimestamp();
        }

        if (_members.Count == 0 && isResolved)
        {
            ResolveGroup();
        }
        else if (_members.Count == 0)
        {
            CloseGroup();
        }
    }

    private void ResolveGroup()
    {
        send(Notification.GroupResolved(side, _first!, _resolved, _members.Count));
        foreach (AlertRecord straggler in _members.Values)
        {
            _alone[straggler.Id] = new(AlertChangeKind.Fired, straggler);
            send(Notification.Of(straggler));
        }

        CloseGroup();
    }

    private void CloseGroup()
    {
        _members.Clear();
        _first = null;
        _resolved = 0;
    }

    private static bool AreMany(IEnumerable<AlertChange> changes) =>
        changes.DistinctBy(change => change.Alert.Key).Skip(GroupKeysMin - 1).Any();
}
