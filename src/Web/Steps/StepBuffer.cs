using System.Runtime.InteropServices;

namespace StreamMtd.Web;

/// <summary>The steps of one span, aligned to the epoch. When it is full it drops the oldest, unless the span widens.</summary>
internal sealed class StepBuffer<T>(TimelineSpan span)
    where T : struct, IStep<T>
{
    // A span that does not widen takes all its memory now, so that adding never allocates.
    private List<T> _steps = new(span.Widening is null ? span.Buckets : 0);
    private long _stepNanoseconds = (long)Math.Round(span.StepSeconds * 1e9);
    private long _first;

    public TimelineSpan Span => span;

    /// <summary>The earliest instant that can be added without losing the newest step.</summary>
    public long EarliestNanoseconds => StartOf(Last + 1 - span.Buckets);

    private long Last => _first + _steps.Count - 1;

    public long EndOfStep(long nanoseconds) => StartOf(IndexOf(nanoseconds) + 1);

    /// <summary>Merges a value into the step that holds an instant.</summary>
    public void Add(long nanoseconds, in T value)
    {
        long index = IndexOf(nanoseconds);
        while (span.Widening is { } widening && _steps.Count > 0 && Math.Max(Last, index) - Math.Min(_first, index) >= span.Buckets)
        {
            int factor = widening(_stepNanoseconds / 1e9);
            Series<T> merged = Read().Merge(factor);
            _steps = [.. merged.Steps];
            _first = merged.FirstIndex;
            _stepNanoseconds *= factor;
            index = IndexOf(nanoseconds);
        }

        ExtendTo(index);
        CollectionsMarshal.AsSpan(_steps)[(int)(index - _first)].Merge(value);
    }

    public Series<T> Read() => new(_stepNanoseconds / 1e9, _first, [.. _steps]);

    private long IndexOf(long nanoseconds) => Series<T>.FloorDivide(nanoseconds, _stepNanoseconds);

    private long StartOf(long index) => long.CreateSaturating((Int128)index * _stepNanoseconds);

    private void ExtendTo(long index)
    {
        // A clock that leaps further than the span is long, either way, starts it afresh.
        if (_steps.Count == 0 || Math.Abs(index - Last) >= span.Buckets)
        {
            _steps.Clear();
            _first = index;
        }

        int dropped = (int)Math.Max(0, index + 1 - span.Buckets - _first);
        _steps.RemoveRange(0, dropped);
        _first += dropped;
        while (index < _first)
        {
            _steps.Insert(0, default);
            _first--;
        }

        while (index > Last)
        {
            _steps.Add(default);
        }
    }
}
