namespace StreamMtd.Online;

/// <summary>The keys that have changed since their last snapshot. Only those of a partition with offsets are noted.</summary>
internal sealed class ChangedKeys
{
    private readonly HashSet<KeyState> _urgent = [];
    private List<KeyState> _changed = [];

    public bool HasUrgent => _urgent.Count > 0;

    public void Mark(KeyState key)
    {
        if (!key.Entry.IsChanged && key.Home.HasOffsets)
        {
            key.Entry.IsChanged = true;
            _changed.Add(key);
        }
    }

    /// <summary>The key should be saved at once, without waiting for a checkpoint.</summary>
    public void MarkUrgent(KeyState key)
    {
        Mark(key);
        if (key.Home.HasOffsets)
        {
            _urgent.Add(key);
        }
    }

    /// <summary>Each is no longer urgent once it has been enumerated.</summary>
    public IEnumerable<KeyState> TakeUrgent() => _urgent.Where(key => _urgent.Remove(key) && key.Stage != KeyStage.Dropped);

    /// <summary>Each stays marked until <see cref="MarkSaved"/>. Those taken before and left unsaved are given back first.</summary>
    public IEnumerable<KeyState> Take(IEnumerable<KeyState> unsaved, Func<KeyState, bool> isWanted)
    {
        ILookup<bool, KeyState> keys = unsaved.Concat(_changed).Where(key => key.Stage != KeyStage.Dropped).ToLookup(isWanted);
        _changed = [.. keys[false]];
        return keys[true];
    }

    /// <summary>Its snapshot has been taken. A key that is leaving comes up again at each checkpoint, until it can be deleted.</summary>
    public void MarkSaved(KeyState key, bool isDeleted)
    {
        key.Entry.IsChanged = false;
        if (key.Stage == KeyStage.Leaving && !isDeleted)
        {
            Mark(key);
        }
    }

    public void RemoveDropped() => _changed.RemoveAll(key => key.Stage == KeyStage.Dropped);
}
