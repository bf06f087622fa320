namespace StreamMtd.Online;

/// <summary>Which records are published.</summary>
[Flags]
public enum RecordKinds
{
    /// <summary>No record.</summary>
    None = 0,

    /// <summary>Forecasts and ticks.</summary>
    Forecasts = 1,

    /// <summary>Model swaps.</summary>
    Models = 2,

    /// <summary>Alerts.</summary>
    Alerts = 4,

    /// <summary>Outlooks, if there are any horizons.</summary>
    Outlooks = 8,

    /// <summary>Every record.</summary>
    All = Forecasts | Models | Alerts | Outlooks,
}
