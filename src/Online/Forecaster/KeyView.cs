using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>One key in brief, for metrics and lists.</summary>
/// <param name="Key">The key.</param>
/// <param name="Events">The events that it has had, with ties merged.</param>
/// <param name="Model">The version of the model in use: 0 in warm-up.</param>
/// <param name="ModelAge">The seconds since that model was swapped in, on the events' own clock.</param>
/// <param name="Rate">That of its latest forecast or tick.</param>
/// <param name="Firing">Its alerts that have not resolved.</param>
internal sealed record KeySummary(string Key, long Events, int Model, double? ModelAge, double? Rate, IReadOnlyList<AlertRecord> Firing)
{
    public double EventRate { get; init; }

    public double ExpectedRate { get; init; }

    /// <inheritdoc cref="KeyView.Now"/>
    public EventTime Now { get; init; }

    public double? Endogeneity { get; init; }

    /// <inheritdoc cref="KeyView.Outlooks"/>
    public IReadOnlyList<OutlookRecord> Outlooks { get; init; } = [];

    public ModelRecord? ModelRecord { get; init; }

    public string State => KeyStatus.Of(Firing, hasModel: Model > 0);
}

/// <summary>A copy of one key as of the moment it was asked for, which is safe on any thread.</summary>
internal sealed record KeyView
{
    public required string Key { get; init; }

    /// <summary>The events that the key has had, with ties merged.</summary>
    public required long Events { get; init; }

    public required EventTime LastEvent { get; init; }

    /// <summary>The seconds since the last event.</summary>
    public required double Elapsed { get; init; }

    public required IReadOnlyList<AlertRecord> Firing { get; init; }

    public double EventRate { get; init; }

    public double ExpectedRate { get; init; }

    /// <summary>That of each open window, shortest first.</summary>
    public IReadOnlyList<OutlookRecord> Outlooks { get; init; } = [];

    public BlockHistory? History { get; init; }

    /// <summary>That of its stamps' clock, or 0 if none is known.</summary>
    public double TickSeconds { get; init; }

    /// <summary>Now, on the events' own clock.</summary>
    public EventTime Now => LastEvent.AddSeconds(Elapsed);

    /// <summary>Null in warm-up, as are the members below.</summary>
    public required ModelRecord? ModelRecord { get; init; }

    public required TickRecord? Tick { get; init; }

    public required WaitForecast? Forecast { get; init; }

    public IReadOnlyList<TypeProbability> NextType { get; init; } = [];

    public double? PosteriorShare => Forecast?.PosteriorShare;

    public Dictionary<string, double>? Next => Tick is null ? null : Quantile.ByName(Tick.Next);

    public double? Endogeneity => Forecast?.Posterior.Model.Endogeneity;
}
