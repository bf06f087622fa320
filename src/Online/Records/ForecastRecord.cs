using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One event, judged by the model and history from before it, and the forecast of the next.</summary>
public sealed class ForecastRecord : StreamRecord
{
    internal ForecastRecord(string key, EventTime time)
        : base(key, time) { }

    /// <summary>The event's number within its key. With the key it identifies the record, so that a reader can drop repeats.</summary>
    public long Seq { get; internal init; }

    /// <summary>The wait that the model saw, after merging ties and jitter.</summary>
    public double Wait { get; internal init; }

    /// <summary>The probability of a wait this short or shorter. Uniform when the model is right.</summary>
    public double Pit { get; internal init; }

    /// <summary>The log of the predictive density of the wait.</summary>
    public double LogScore { get; internal init; }

    /// <summary>The conditional intensity as the event arrived.</summary>
    public double Intensity { get; internal init; }

    /// <summary>The lower end of the intensity's 95% credible band.</summary>
    public double IntensityLow { get; internal init; }

    /// <summary>The upper end of the intensity's 95% credible band.</summary>
    public double IntensityHigh { get; internal init; }

    /// <summary>ln 2 over the median time to the next event.</summary>
    public double Rate { get; internal set; }

    /// <summary>Events a second lately, by counting, ties included.</summary>
    public double EventRate { get; internal init; }

    /// <summary>The events a second that are usual for the key at this time.</summary>
    public double ExpectedRate { get; internal init; }

    /// <summary>Quantiles of the time to the next event, by rising level.</summary>
    public IReadOnlyList<Quantile> Next { get; internal set; } = [];

    /// <summary>The share of events that earlier events explain.</summary>
    public double Endogeneity { get; internal init; }

    /// <summary>The posterior's share of the next forecast, from 0 to 1. The rest is the online learner's.</summary>
    public double PosteriorShare { get; internal init; } = 1;

    /// <summary>The event's type, or <c>other</c> if that is pooled. Null for a key with no types.</summary>
    public string? EventType { get; internal init; }

    /// <summary>The log of the probability that was given to <see cref="EventType"/>, knowing the wait.</summary>
    public double? TypeLogScore { get; internal init; }

    /// <summary>The probability of each type that the key has had, for the next event. Empty for a key with no types.</summary>
    public IReadOnlyList<TypeProbability> NextType { get; internal init; } = [];

    /// <summary>The version of the key's model in use.</summary>
    public int Model { get; internal init; }

    /// <summary>Whether the wait was a night or an outage. Such a wait is not fitted, and its scores say nothing of the model.</summary>
    public bool IsBreak { get; internal init; }

    internal ForecastRecord With(IReadOnlyList<Quantile> next, double rate)
    {
        ForecastRecord copy = (ForecastRecord)MemberwiseClone();
        copy.Next = next;
        copy.Rate = rate;
        return copy;
    }
}
