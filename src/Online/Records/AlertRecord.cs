using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>An alert has fired or resolved.</summary>
public sealed class AlertRecord : StreamRecord
{
    internal AlertRecord(string key, EventTime time)
        : base(key, time) { }

    /// <summary>The same on the record that fires and on the one that resolves.</summary>
    public string Id { get; internal init; } = "";

    /// <summary>What was noticed.</summary>
    public AlertKind Kind { get; internal init; }

    /// <summary>For <see cref="AlertKind.Custom"/>, the name of the detector that raised it. Otherwise null.</summary>
    public string? Detector { get; internal init; }

    /// <summary>Whether it began or ended.</summary>
    public AlertState State { get; internal init; }

    /// <summary>When the trouble began, which is before it was noticed.</summary>
    public EventTime Since { get; internal init; }

    /// <summary>The events counted in <see cref="Span"/>. Null unless the alert rests on a count, as are the two below.</summary>
    public double? Observed { get; internal init; }

    /// <summary>The events that were usual for that span.</summary>
    public double? Expected { get; internal init; }

    /// <summary>The seconds over which they were counted.</summary>
    public double? Span { get; internal init; }

    /// <summary>On resolving: when the trouble ended, which is before that was sure. Otherwise null.</summary>
    public EventTime? Until { get; internal init; }

    /// <summary>The rule that fired, such as <c>count</c> or <c>gap</c>. For a custom alert, its detector's name.</summary>
    public string? Rule => Evidence?.Rule ?? Detector;

    /// <summary>The rule's score when it fired. Null for a custom alert, as is the threshold.</summary>
    public double? Score => Evidence?.Score;

    /// <summary>The score at which the rule fires.</summary>
    public double? Threshold => Evidence?.Threshold;

    /// <summary>The type of event, if the alert is about one. Otherwise null.</summary>
    public string? EventType => Evidence?.EventType;

    /// <summary>A sentence for a person.</summary>
    public string Message { get; internal init; } = "";

    internal Evidence? Evidence { get; init; }
}
