using System.Numerics.Tensors;

namespace StreamMtd.Online;

/// <summary>Running totals. The engine's thread writes them, and any thread may read them a moment late.</summary>
internal sealed class EngineCounts
{
    private readonly long[] _setAside = new long[Enum.GetValues<SetAsideReason>().Length];
    private readonly long[] _alerts = new long[Enum.GetValues<AlertKind>().Length];

    /// <summary>Events offered, whatever became of them, but for <see cref="Repeats"/>.</summary>
    public long Events { get; set; }

    /// <summary>Events read again after a restart, which their key had already applied.</summary>
    public long Repeats { get; set; }

    public long Merged { get; set; }

    public long Breaks { get; set; }

    /// <summary>Events that got no forecast, since their key had no model or no earlier event.</summary>
    public long WarmUp { get; set; }

    public long Forecasts { get; set; }

    public long Outlooks { get; set; }

    /// <summary>Forecasts in which a model gave something that is no number.</summary>
    public long FailedForecasts { get; set; }

    /// <summary>Models swapped in, initial ones included.</summary>
    public long Swaps { get; set; }

    /// <summary>Fits that gave a model.</summary>
    public long Refits { get; set; }

    public long FailedRefits { get; set; }

    /// <summary>Keys that are due a refit which has not started.</summary>
    public int RefitsWaiting { get; set; }

    public int Keys { get; set; }

    public long Evicted { get; set; }

    /// <summary>Those of them that no detector had learned enough to watch.</summary>
    public long EvictedUnwatched { get; set; }

    /// <summary>Alerts that have fired.</summary>
    public long Alerts(AlertKind kind) => _alerts[(int)kind];

    public void CountAlert(AlertRecord alert) => _alerts[(int)alert.Kind] += alert.State == AlertState.Firing ? 1 : 0;

    public long SetAside(SetAsideReason reason) => _setAside[(int)reason];

    public IEnumerable<(string Name, long Count)> SetAsideByReason() =>
        Enum.GetValues<SetAsideReason>().Select(reason => (reason.Name(), SetAside(reason)));

    public IEnumerable<(string Name, long Count)> AlertsByKind() => AlertKinds.BuiltIn.Select(kind => (kind.Name(), Alerts(kind)));

    public void CountSetAside(SetAsideReason reason) => _setAside[(int)reason]++;

    public static EngineCounts Sum(IEnumerable<EngineCounts> parts)
    {
        EngineCounts sum = new();
        foreach (EngineCounts part in parts)
        {
            sum.Events += part.Events;
            sum.Repeats += part.Repeats;
            sum.Merged += part.Merged;
            sum.Breaks += part.Breaks;
            sum.WarmUp += part.WarmUp;
            sum.Forecasts += part.Forecasts;
            sum.Outlooks += part.Outlooks;
            sum.FailedForecasts += part.FailedForecasts;
            sum.Swaps += part.Swaps;
            sum.Refits += part.Refits;
            sum.FailedRefits += part.FailedRefits;
            sum.RefitsWaiting += part.RefitsWaiting;
            sum.Keys += part.Keys;
            sum.Evicted += part.Evicted;
            sum.EvictedUnwatched += part.EvictedUnwatched;
            TensorPrimitives.Add<long>(sum._setAside, part._setAside, sum._setAside);
            TensorPrimitives.Add<long>(sum._alerts, part._alerts, sum._alerts);
        }

        return sum;
    }
}
