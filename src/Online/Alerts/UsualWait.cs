using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>A moving mean of waits. It starts as the plain mean, and one very long wait moves it only so far.</summary>
[DataContract]
internal sealed class UsualWait
{
    private const double OutlierRatio = 30;

    // Until then the mean is too unsure to call anything an outlier.
    private const int SettledEvents = 50;

    [DataMember(Order = 2)] private double _longestUnsettled;
    [DataMember(Order = 0)] public double Seconds { get; private set; }

    /// <summary>The waits seen, up to the length of its memory.</summary>
    [DataMember(Order = 1)] public int Events { get; private set; }

    public bool IsSettled => Events >= SettledEvents;

    public void Add(double wait, int memoryEvents)
    {
        bool wasSettled = IsSettled;
        Events = Math.Min(Events + 1, memoryEvents);
        Seconds += ((wasSettled ? Math.Min(wait, OutlierRatio * Seconds) : wait) - Seconds) / Events;
        if (wasSettled)
        {
            return;
        }

        // A night among the first waits would otherwise make all that follows look fast.
        _longestUnsettled = Math.Max(_longestUnsettled, wait);
        double withoutLongest = Seconds - (_longestUnsettled / Events);
        if (IsSettled && withoutLongest > 0)
        {
            Seconds = Math.Min(Seconds, withoutLongest * (1 + (OutlierRatio / Events)));
        }
    }

    /// <summary>Goes on from what a shorter memory has learned.</summary>
    public void Adopt(UsualWait other)
    {
        Seconds = other.Seconds;
        Events = other.Events;
    }
}
