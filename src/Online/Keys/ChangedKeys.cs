using System.Diagnostics.CodeAnalysis;

namespace StreamMtd.Online;

/// <summary>The keys that have changed since their last snapshot. Those with no home partition are never saved.</summary>
internal sealed class ChangedKeys
{
    private readonly Queue<KeyState> _urgent = [];
    private List<KeyState> _changed = [];

    public bool HasUrgent => _urgent.Count > 0;

    public void Mark(KeyState key)
    {
        if (!key.Entry.IsChanged && key.Home is not null)
        {
            key.Entry.IsChanged = true;
            _changed.Add(key);
        }
    }

    /// <summary>The key should be saved at once, without waiting for a checkpoint.</summary>
    public void MarkUrgent(KeyState key)
    {
        Mark(key);
        if (!key.Entry.IsUrgent)
        {
            key.Entry.IsUrgent = true;
            _urgent.Enqueue(key);
        }
    }

    public bool TryTakeUrgent([NotNullWhen(true)] out KeyState? key)
    {
        while (_urgent.TryDequeue(out key))
        {
            key.Entry.IsUrgent = false;
            if (!key.Entry.IsDropped)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Each stays marked until <see cref="MarkSaved"/>.</summary>
    /// <param name="unsaved">Keys that were taken before, and are given back.</param>
    /// <param name="isWanted">Which to take.</param>
    public IEnumerable<KeyState> Take(IEnumerable<KeyState> unsaved, Func<KeyState, bool> isWanted)
    {
        ILookup<bool, KeyState> keys = unsaved.Concat(_changed).Where(key => !key.Entry.IsDropped).ToLookup(isWanted);
        _changed = [.. keys[false]];
        return keys[true];
    }

    /// <summary>Its snapshot has been taken. A key that is leaving comes up again at each checkpoint, until it can be deleted.</summary>
    public void MarkSaved(KeyState key, bool isDeleted)
    {
        key.Entry.IsChanged = false;
        if (key.Entry.IsLeaving && !isDeleted)
        {
            Mark(key);
        }
    }

    public void RemoveDropped() => _changed.RemoveAll(key => key.Entry.IsDropped);
}
