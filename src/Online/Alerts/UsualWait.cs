namespace StreamMtd.Online;

/// <summary>A moving mean of waits. It starts as the plain mean, and one very long wait moves it only so far.</summary>
internal struct UsualWait(int memoryEvents)
{
    private const double OutlierRatio = 30;

    // Until then the mean is too unsure to call anything an outlier.
    private const int SettledEvents = 50;

    private double _longestUnsettled;

    public double Seconds { get; private set; }

    /// <summary>The waits seen, up to the length of its memory.</summary>
    public int Events { get; private set; }

    public readonly bool IsSettled => Events >= SettledEvents;

    public void Add(double wait)
    {
        bool wasSettled = IsSettled;
        Events = Math.Min(Events + 1, memoryEvents);
        Seconds += ((wasSettled ? Math.Min(wait, OutlierRatio * Seconds) : wait) - Seconds) / Events;
        if (!wasSettled)
        {
            _longestUnsettled = Math.Max(_longestUnsettled, wait);

            // A night among the first waits would otherwise make all that follows look fast.
            double withoutLongest = Seconds - (_longestUnsettled / Events);
            Seconds = IsSettled && withoutLongest > 0 ? Math.Min(Seconds, withoutLongest * (1 + (OutlierRatio / Events))) : Seconds;
        }
    }

    /// <summary>Goes on from what a shorter memory has learned.</summary>
    public void Adopt(in UsualWait other)
    {
        Seconds = other.Seconds;
        Events = Math.Min(other.Events, memoryEvents);
    }

    public readonly void Write(BinaryWriter writer)
    {
        writer.Write(Seconds);
        writer.Write(Events);
        writer.Write(_longestUnsettled);
    }

    public void Read(BinaryReader reader)
    {
        Seconds = reader.ReadDouble();
        Events = reader.ReadInt32();
        _longestUnsettled = reader.ReadDouble();
    }
}
