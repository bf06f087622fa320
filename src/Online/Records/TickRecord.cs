using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>The forecast for a quiet key, given the wait so far.</summary>
public sealed class TickRecord : StreamRecord
{
    internal TickRecord(string key, EventTime time)
        : base(key, time) { }

    /// <summary>The wait since the key's last event.</summary>
    public double Elapsed { get; internal init; }

    /// <summary>The conditional intensity now.</summary>
    public double Intensity { get; internal init; }

    /// <summary>The lower end of the intensity's 95% credible band.</summary>
    public double IntensityLow { get; internal init; }

    /// <summary>The upper end of the intensity's 95% credible band.</summary>
    public double IntensityHigh { get; internal init; }

    /// <summary>ln 2 over the median of the remaining wait.</summary>
    public double Rate { get; internal init; }

    /// <summary>Events a second lately, by counting, ties included.</summary>
    public double EventRate { get; internal init; }

    /// <summary>The events a second that are usual for the key at this time.</summary>
    public double ExpectedRate { get; internal init; }

    /// <summary>Quantiles of the remaining wait, by rising level.</summary>
    public IReadOnlyList<Quantile> Next { get; internal init; } = [];

    /// <summary>The version of the key's model in use.</summary>
    public int Model { get; internal init; }
}
