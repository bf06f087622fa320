namespace StreamMtd.Online;

/// <summary>The last offset that a key has applied from each partition, its home first. Most keys have only that one.</summary>
internal sealed class AppliedOffsets(IEnumerable<SourcePosition> saved)
{
    private readonly List<SourcePosition> _positions = [.. saved];

    public IReadOnlyList<SourcePosition> Positions => _positions;

    /// <summary>Returns false if the position has been applied before.</summary>
    public bool TryAdvance(SourcePosition position)
    {
        for (int i = 0; i < _positions.Count; i++)
        {
            if (_positions[i].Partition != position.Partition)
            {
                continue;
            }

            if (position.Offset <= _positions[i].Offset)
            {
                return false;
            }

            _positions[i] = position;
            return true;
        }

        _positions.Add(position);
        return true;
    }
}
