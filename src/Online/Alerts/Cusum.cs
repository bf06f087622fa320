using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Page's cumulative sum of evidence, with what it takes to describe the excursion that it is on.</summary>
[DataContract]
internal struct Cusum
{
    [DataMember(Order = 0)] public double Value { get; private set; }

    /// <summary>The event before the first wait of the excursion.</summary>
    [DataMember(Order = 1)] public EventTime Since { get; private set; }

    /// <summary>The usual wait as the excursion began.</summary>
    [DataMember(Order = 2)] public double Usual { get; private set; }
    [DataMember(Order = 3)] public long Events { get; private set; }
    [DataMember(Order = 4)] public double Seconds { get; private set; }

    public readonly double MeanWait => Seconds / Events;

    /// <summary>How many times faster than usual events have come during the excursion.</summary>
    public readonly double Speed => Usual / MeanWait;

    public void Add(double evidence, double wait, double usual, EventTime start)
    {
        if (Value == 0)
        {
            Since = start;
            Usual = usual;
            Events = 0;
            Seconds = 0;
        }

        // Written so that NaN counts as no evidence.
        Value = Value + evidence > 0 ? Value + evidence : 0;
        Events++;
        Seconds += wait;
    }
}
