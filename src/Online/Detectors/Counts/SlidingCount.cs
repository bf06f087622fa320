using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>The events in a window of one span, which slides in steps of the next shorter span. Only an event opens a step.</summary>
[DataContract]
internal sealed class SlidingCount
{
    private const int StepsMax = 6;

    // The end and the count of the latest steps that had events.
    [DataMember(Order = 0)] private Ring<(double End, double Count)> _steps;
    [DataMember(Order = 1)] private double _openCount;

    /// <summary>When the open step ends, or infinity if none is open.</summary>
    [DataMember(Order = 2)] public double StepEnd { get; private set; } = double.PositiveInfinity;

    /// <summary>Against the key's level. Made when it is first needed, as is the next.</summary>
    [DataMember(Order = 3)] public SpikeTest? AboveLevel { get; set; }

    /// <summary>Against what is usual at this time of day.</summary>
    [DataMember(Order = 4)] public SpikeTest? AboveProfile { get; set; }

    public void Add(double now, double count, int stepSeconds)
    {
        _openCount += count;
        if (double.IsPositiveInfinity(StepEnd))
        {
            StepEnd = (Math.Floor(now / stepSeconds) + 1) * stepSeconds;
        }
    }

    /// <summary>Returns the events in the window that ends with the step.</summary>
    public double EndStep(int spanSeconds)
    {
        double start = StepEnd - spanSeconds;
        double seen = _openCount;
        foreach ((double end, double count) in _steps.Values)
        {
            seen += end > start ? count : 0;
        }

        _steps.Add((StepEnd, _openCount), StepsMax - 1);
        StepEnd = double.PositiveInfinity;
        _openCount = 0;
        return seen;
    }
}
