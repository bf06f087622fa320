using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// Counts the events of each type on each stamp of a window. A stamp belongs to the first wait that ended on it, so it is kept or left out
/// whole, and the order of its events leaves no trace.
/// </summary>
[DataContract]
internal sealed class StampCounter
{
    /// <summary>The most that one <see cref="StampCount"/> takes in a snapshot.</summary>
    public const int SavedCountBytesMax = 18;

    [DataMember(Order = 0)] private Queue<StampCount> _closed = [];

    // The newest stamp, to which more events may come.
    [DataMember(Order = 1)] private (EventTime Time, int Wait, float Gap)? _open;
    [DataMember(Order = 2)] private int[] _openEvents = new int[TypeTable.CountMax];

    // It may wrap around, since only differences are read.
    [DataMember(Order = 3)] private int _waits;

    /// <summary>Takes an event whose wait joins the window.</summary>
    public void Add(in Arrival arrival)
    {
        if (arrival.Gap > 0)
        {
            Close();
            _open = (arrival.Time, _waits, (float)arrival.Gap);
        }

        _waits++;
        AddWithoutWait(arrival);
    }

    /// <summary>Takes a merged tie, or an event that ends a break. It counts only if its stamp has a wait in the window.</summary>
    public void AddWithoutWait(in Arrival arrival)
    {
        if (arrival.Time != _open?.Time)
        {
            Close();
        }
        else if (arrival.Label.Type is { } type && _openEvents[type] < int.MaxValue)
        {
            _openEvents[type]++;
        }
    }

    /// <summary>No more events will come on the newest stamp.</summary>
    public void Close()
    {
        if (_open is not (_, int wait, float gap))
        {
            return;
        }

        for (int type; (type = _openEvents.AsSpan().IndexOfAnyExcept(0)) >= 0; gap = 0)
        {
            _closed.Enqueue(new(wait, gap, (byte)type, _openEvents[type]));
            _openEvents[type] = 0;
        }

        _open = null;
    }

    /// <summary>Forgets the stamps from before that many waits.</summary>
    public void KeepLatest(int waits)
    {
        while (_closed.TryPeek(out StampCount oldest) && _waits - oldest.Wait > waits)
        {
            _closed.Dequeue();
        }
    }

    /// <summary>Forgets the stamps whose waits leave the window, given for each of its waits whether it stays.</summary>
    public void Keep(bool[] stays)
    {
        int first = _waits - stays.Length;
        bool Stays(int wait) => wait - first >= 0 && stays[wait - first];
        int[] leftBefore = new int[stays.Length + 1];
        for (int i = 0; i < stays.Length; i++)
        {
            leftBefore[i + 1] = leftBefore[i] + (stays[i] ? 0 : 1);
        }

        int Renumbered(int wait) => wait - leftBefore[wait - first];
        _closed = new(_closed.Where(count => Stays(count.Wait)).Select(count => count with { Wait = Renumbered(count.Wait) }));
        _open = _open is { } open && Stays(open.Wait) ? open with { Wait = Renumbered(open.Wait) } : null;
        _waits -= leftBefore[^1];
        if (_open is null)
        {
            Array.Clear(_openEvents);
        }
    }

    /// <summary>The closed stamps of that many latest waits, which are numbered from 0.</summary>
    public StampCount[] ToArray(int waits) =>
        [.. _closed.Select(count => count with { Wait = count.Wait - (_waits - waits) }).Where(count => count.Wait >= 0)];

    /// <summary>Overwrites another with the latest whole stamps that fit, and returns it. It allocates only to grow.</summary>
    public StampCounter CopyTo(StampCounter copy, int countsMax = int.MaxValue)
    {
        copy._closed.Clear();
        copy._closed.EnsureCapacity(Math.Min(_closed.Capacity, countsMax));
        int left = _closed.Count;
        foreach (StampCount count in _closed)
        {
            if (left-- <= countsMax && (copy._closed.Count > 0 || count.Gap > 0))
            {
                copy._closed.Enqueue(count);
            }
        }

        _openEvents.CopyTo(copy._openEvents, 0);
        (copy._open, copy._waits) = (_open, _waits);
        return copy;
    }
}
