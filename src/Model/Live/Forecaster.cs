using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>One key's live state under one posterior. It has one owner thread, and allocates nothing for an event.</summary>
internal sealed class Forecaster(LiveModel model, Mixture mixture) : IWaitDistribution
{
    // Stands in for the log of a probability that has underflowed, so that no record holds an infinity.
    private const double LogFloor = -1e6;
    private const double IntensityLimit = 1e100;
    private const double InstantSeconds = 1e-9;

    private readonly Mixture _mixture = mixture;
    private bool _hasFailed;

    public Forecaster(LiveModel model, WaitSeries history)
        : this(model, Mixture.Fast(model.Draws)) => _mixture.Append(history);

    public Forecaster(LiveModel model, Saved saved)
        : this(model, WaitSeries.Empty)
    {
        _mixture.Start = saved.Start;
        if (saved.History is { } history)
        {
            _mixture.Import(
                history.Length == _mixture.StateLength ? history : throw new InvalidDataException("its history is of another model"));
        }
    }

    public LiveModel Model { get; } = model;

    /// <summary>How fast the season's clock runs as the coming wait begins.</summary>
    public double SeasonSpeed => SeasonSpeedAt(_mixture.Start);

    public double TypicalWait => _mixture.TypicalWait;

    public Tail TailAt(double wait) => Finite(_mixture.Evaluate(Math.Max(wait, 1e-12 * Model.MeanWait), speedUp: 1));

    /// <summary>In double precision, which a survival within 1e-4 of 1 needs.</summary>
    public Tail ExactTailAt(double wait) => Finite(_mixture.EvaluateExactly(wait, speedUp: 1));

    /// <summary>Whether the mixture has given a NaN since this was last asked. A bound then stood in for it.</summary>
    public bool TakeFailure()
    {
        bool hasFailed = _hasFailed;
        _hasFailed = false;
        return hasFailed;
    }

    /// <summary>The factor from the intensity to either end of its 95% credible band, as of the last <see cref="TailAt"/>.</summary>
    public double LastBand()
    {
        double logBand = Math.Min(1.96 * Model.SpreadFactor * _mixture.LastLogIntensitySd(), 20);
        return double.IsNaN(logBand) ? 1 : Math.Exp(logBand);
    }

    public void Append(double wait, EventTime end) => _mixture.Append(wait, end);

    /// <summary>The log density of the coming wait if the process ran <paramref name="speedUp"/> times faster.</summary>
    public double LogDensitySpedUp(double wait, double speedUp) => Finite(_mixture.Evaluate(wait, speedUp)).LogDensity;

    /// <summary>Paths beyond the next event. The result shares nothing with this forecaster, so another thread may use it.</summary>
    public Lookahead Ahead(double elapsed) => new(_mixture, elapsed);

    /// <summary>The coming wait on the season's clock.</summary>
    public double Deseasonalize(double wait) => Deseasonalize(wait, _mixture.Start);

    public double SeasonSpeedAt(EventTime time) => Model.Season is null ? 1 : Deseasonalize(InstantSeconds, time) / InstantSeconds;

    /// <summary>Says when the coming wait began, after a break.</summary>
    public void Resume(EventTime time) => _mixture.Start = time;

    public Forecaster Clone() => new(Model, _mixture.Clone());

    public Saved Save() => new() { Start = _mixture.Start, History = _mixture.Save() };

    private Tail Finite(Tail tail)
    {
        _hasFailed |= double.IsNaN(tail.LogSurvival);
        return new(
            tail.LogSurvival > LogFloor ? tail.LogSurvival : LogFloor,
            tail.Hazard > 1 / IntensityLimit ? Math.Min(tail.Hazard, IntensityLimit) : 1 / IntensityLimit);
    }

    private double Deseasonalize(double wait, EventTime start) =>
        Model.Draws.Clocks is { } clocks ? clocks[0].Convert(Model.Season!.Phase(start), wait).Wait : wait;

    [DataContract]
    internal sealed class Saved
    {
        [DataMember(Order = 0)] public EventTime Start { get; set; }
        [DataMember(Order = 1)] public double[]? History { get; set; }
    }
}
