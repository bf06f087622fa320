using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>A sliding window for each of several spans, from a second to a day.</summary>
[DataContract]
internal sealed class CountWindows
{
    /// <summary>
    /// How far into its seconds a key's first event is put. It is about two thirds of the way through a step of every window, so rows that
    /// come at round intervals stay clear of the steps' edges.
    /// </summary>
    public const double FirstEventSeconds = 9640.5;

    [DataMember(Order = 0)] private SlidingCount[] _windows = [.. Enumerable.Range(0, Spans.Length).Select(_ => new SlidingCount())];

    public static ReadOnlySpan<int> Spans =>
        [1, 5, 15, Clock.Minute, 5 * Clock.Minute, 15 * Clock.Minute, Clock.Hour, 4 * Clock.Hour, Clock.Day];

    /// <summary>When the next step ends.</summary>
    public double NextStepEnd
    {
        get
        {
            // Steps nest, so none ends before the shortest that is open.
            foreach (SlidingCount window in _windows)
            {
                if (double.IsFinite(window.StepEnd))
                {
                    return window.StepEnd;
                }
            }

            return double.PositiveInfinity;
        }
    }

    public SlidingCount this[int index] => _windows[index];

    public static int StepOf(int index) => Spans[Math.Max(index - 1, 0)];

    public void Add(double now, double count)
    {
        for (int index = 0; index < _windows.Length; index++)
        {
            _windows[index].Add(now, count, StepOf(index));
        }
    }

    public void EndPeriod(AlertBudget budget, double age)
    {
        for (int index = 0; index < _windows.Length; index++)
        {
            _windows[index].AboveLevel?.EndPeriod(budget, age, Spans[index]);
            _windows[index].AboveProfile?.EndPeriod(budget, age, Spans[index]);
        }
    }
}
