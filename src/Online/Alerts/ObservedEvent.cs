using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One event as a detector sees it.</summary>
public readonly struct ObservedEvent
{
    /// <summary>When it happened.</summary>
    public EventTime Time { get; internal init; }

    /// <summary>When the key's event before it happened. For the first event, its own time.</summary>
    public EventTime Previous { get; internal init; }

    /// <summary>The seconds that the model saw it wait. Null for the first event, and for one that ends a break.</summary>
    public double? Wait { get; internal init; }

    /// <summary>The probability that the model gave to a wait this short or shorter. Null with no wait, and during warm-up.</summary>
    public double? Pit => Wait is null || Forecaster is null ? null : Evaluation.Pit;

    /// <summary>The key's model, whose history does not hold this event yet. Null during warm-up.</summary>
    internal Forecaster? Forecaster { get; init; }

    internal WaitEvaluation Evaluation { get; init; }

    /// <inheritdoc cref="QuietPeriod.Clock"/>
    internal (double TickSeconds, long Stamps) Clock { get; init; }

    /// <summary>The quiet that this event ends.</summary>
    internal QuietPeriod Gap =>
        new()
        {
            Since = Previous,
            Now = Time,
            Forecaster = Forecaster,
            Clock = Clock,
        };
}
