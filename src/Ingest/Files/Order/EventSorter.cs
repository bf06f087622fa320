using System.Runtime.InteropServices;
using StreamMtd.Ingest.Files.Bytes;

namespace StreamMtd.Ingest.Files.Order;

/// <summary>An event whose key is its rank among the file's keys.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct RankedEvent(long Nanoseconds, int Key) : IComparable<RankedEvent>
{
    public int CompareTo(RankedEvent other) =>
        Nanoseconds != other.Nanoseconds ? Nanoseconds.CompareTo(other.Nanoseconds) : Key.CompareTo(other.Key);
}

/// <summary>Puts events in order of time and then of key, so that the order of a file's rows does not matter.</summary>
internal static class EventSorter
{
    private const int RunEvents = 1 << 20;
    private const int MergeBufferEvents = 4096;

    /// <summary>For events that are in order of time already. It holds only a count for each key.</summary>
    public static IEnumerable<RankedEvent> SortTies(IEnumerable<RankedEvent> events, int keys)
    {
        long[] counts = new long[keys];
        List<int> present = [];
        using IEnumerator<RankedEvent> source = events.GetEnumerator();
        bool more = source.MoveNext();
        while (more)
        {
            present.Clear();
            long time = source.Current.Nanoseconds;
            while (more && source.Current.Nanoseconds == time)
            {
                int key = source.Current.Key;
                if (counts[key] == 0)
                {
                    present.Add(key);
                }

                counts[key]++;
                more = source.MoveNext();
            }

            present.Sort();
            foreach (int key in present)
            {
                for (; counts[key] > 0; counts[key]--)
                {
                    yield return new(time, key);
                }
            }
        }
    }

    /// <summary>For rows that are in order of time already. It holds those of one stamp, up to <paramref name="runEvents"/>.</summary>
    public static IEnumerable<RankedRow> SortTies(IEnumerable<RankedRow> rows, int runEvents = RunEvents)
    {
        List<RankedRow> ties = [];
        using IEnumerator<RankedRow> source = rows.GetEnumerator();
        bool more = source.MoveNext();
        while (more)
        {
            ties.Clear();
            long time = source.Current.Event.Nanoseconds;
            while (IsAt(time) && ties.Count < runEvents)
            {
                ties.Add(Take());
            }

            if (IsAt(time))
            {
                foreach (RankedRow row in Sort(ties.Concat(TakeAll(time)), runEvents))
                {
                    yield return row;
                }

                continue;
            }

            ties.Sort();
            foreach (RankedRow row in ties)
            {
                yield return row;
            }
        }

        bool IsAt(long time) => more && source.Current.Event.Nanoseconds == time;

        RankedRow Take()
        {
            RankedRow row = source.Current;
            more = source.MoveNext();
            return row;
        }

        IEnumerable<RankedRow> TakeAll(long time)
        {
            while (IsAt(time))
            {
                yield return Take();
            }
        }
    }

    /// <summary>For any order. Beyond <paramref name="runEvents"/>, it is an external merge sort through a temporary file.</summary>
    public static IEnumerable<T> Sort<T>(IEnumerable<T> events, int runEvents = RunEvents)
        where T : unmanaged, IComparable<T>
    {
        List<T> run = [];
        List<IEnumerator<T>> runs = [];
        FileStream? spill = null;
        try
        {
            foreach (T item in events)
            {
                run.Add(item);
                if (run.Count == runEvents)
                {
                    spill ??= TemporaryFile.Create();
                    run.Sort();
                    runs.Add(ReadRun<T>(spill, spill.Position, run.Count).GetEnumerator());
                    spill.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(run)));
                    run.Clear();
                }
            }

            run.Sort();
            runs.Add(run.GetEnumerator());
            PriorityQueue<IEnumerator<T>, T> heads = new();
            foreach (IEnumerator<T> source in runs)
            {
                if (source.MoveNext())
                {
                    heads.Enqueue(source, source.Current);
                }
            }

            while (heads.TryDequeue(out IEnumerator<T>? source, out T least))
            {
                yield return least;
                if (source.MoveNext())
                {
                    heads.Enqueue(source, source.Current);
                }
            }
        }
        finally
        {
            spill?.Dispose();
        }
    }

    private static IEnumerable<T> ReadRun<T>(FileStream spill, long offset, int count)
        where T : unmanaged
    {
        T[] buffer = new T[Math.Min(count, MergeBufferEvents)];
        for (int done = 0; done < count; done += buffer.Length)
        {
            int length = Math.Min(buffer.Length, count - done);
            spill.Position = offset;
            spill.ReadExactly(MemoryMarshal.AsBytes(buffer.AsSpan(0, length)));
            offset = spill.Position;
            for (int i = 0; i < length; i++)
            {
                yield return buffer[i];
            }
        }
    }
}
