using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>One key's live state under one model. It has one owner thread, and allocates nothing for an event.</summary>
internal sealed class Forecaster
{
    // Stands in for the log of a probability that has underflowed, so that no record holds an infinity.
    private const double LogFloor = -1e6;
    private const double IntensityLimit = 1e100;
    private const double InstantSeconds = 1e-9;

    private readonly Mixture _mixture;
    private RecentErrors _errors;

    // The last forecast's quantiles over the typical wait. They are the next search's first guesses, which halves its steps.
    private double[] _guesses = [];

    public Forecaster(LiveModel model, WaitSeries history)
        : this(model, Mixture.Fast(model.Draws))
    {
        int evaluated = model.Calibration is null ? 0 : Math.Clamp(history.Count - model.Lags, 0, RecentErrors.Memory);
        _mixture.Append(history.Slice(0, history.Count - evaluated));
        for (int i = history.Count - evaluated; i < history.Count; i++)
        {
            Append(history.Waits[i], history.Ends[i], TailAt(history.Waits[i], speedUp: 1).Residual);
        }
    }

    public Forecaster(LiveModel model, Saved saved)
        : this(model, WaitSeries.Empty)
    {
        _mixture.Start = saved.Start;
        if (saved.History is { } history)
        {
            _mixture.Import(
                history.Length == _mixture.StateLength ? history : throw new InvalidDataException("its history is of another model"));
            saved.Errors.CopyTo(_errors);
            _guesses = saved.Guesses;
        }
    }

    private Forecaster(LiveModel model, Mixture mixture)
    {
        Model = model;
        _mixture = mixture;
    }

    public LiveModel Model { get; }

    /// <summary>How fast the season's clock runs as the coming wait begins.</summary>
    public double SeasonSpeed => SeasonSpeedAt(_mixture.Start);

    /// <summary>Evaluates a wait, or the wait so far. The history stays as it is.</summary>
    public WaitEvaluation Evaluate(double wait)
    {
        (Tail tail, double residual) = TailAt(Math.Max(wait, 1e-12 * Model.MeanWait), speedUp: 1);
        double logBand = Math.Min(1.96 * Model.SpreadFactor * _mixture.LastLogIntensitySd(), 20);
        double band = double.IsNaN(logBand) ? 1 : Math.Exp(logBand);

        // Adding zero turns a negative zero into a positive one.
        double pit = -LogMath.ExpM1(tail.LogSurvival) + 0.0;
        return new(pit, tail.LogDensity, tail.LogSurvival, tail.Hazard, tail.Hazard / band, tail.Hazard * band, residual);
    }

    /// <summary>Adds a wait to the history, with the residual that <see cref="Evaluate"/> gave for it.</summary>
    public void Append(double wait, EventTime end, double residual)
    {
        _errors.Add(residual);
        _mixture.Append(wait, end);
    }

    /// <summary>Evaluates a wait by the history before it, then adds it to that history.</summary>
    public WaitEvaluation Observe(double wait, EventTime end)
    {
        WaitEvaluation evaluation = Evaluate(wait);
        Append(wait, end, evaluation.Residual);
        return evaluation;
    }

    /// <summary>The log density of the coming wait if the process ran <paramref name="speedUp"/> times faster.</summary>
    public double LogDensitySpedUp(double wait, double speedUp) => TailAt(wait, speedUp).Tail.LogDensity;

    /// <summary>Quantiles of the remaining wait, for rising levels.</summary>
    public void Quantiles(ReadOnlySpan<double> levels, double elapsed, Span<double> remaining)
    {
        Calibration? calibration = Model.Calibration;
        (Tail soFar, double residual) = elapsed > 0 ? TailAt(elapsed, speedUp: 1) : default;
        double warpedElapsed = elapsed > 0 ? Warp(elapsed, out _) : 0;
        double logSpeed = calibration?.LogSpeed(_errors) ?? 0;
        double typical = _mixture.TypicalWait;
        if (_guesses.Length != levels.Length)
        {
            _guesses = levels.ToArray();
        }

        for (int i = 0; i < levels.Length; i++)
        {
            double hazard = -LogMath.Log1P(-levels[i]);
            if (calibration is not null)
            {
                double uncalibrated = Math.Exp(calibration.Shape.Invert(Math.Log(hazard - soFar.LogSurvival)) - logSpeed);
                hazard = Math.Max(uncalibrated - residual, Calibration.HazardMin);
            }

            double guess = typical * (elapsed > 0 ? hazard : _guesses[i]);
            double wait = QuantileSearch.Solve(_mixture, hazard, warpedElapsed, -residual, guess, QuantileSearch.Live);
            if (elapsed == 0)
            {
                _guesses[i] = wait / typical;
            }

            if (calibration is not null)
            {
                wait = Math.Max(Math.Exp(calibration.Warp.Invert(Math.Log(warpedElapsed + wait))) - elapsed, 1e-12 * elapsed);
            }

            remaining[i] = Math.Max(wait, i > 0 ? remaining[i - 1] : 0);
        }
    }

    /// <summary>Paths beyond the next event. The result shares nothing with this forecaster, so another thread may use it.</summary>
    public Lookahead Ahead(double elapsed) => new(_mixture, elapsed);

    /// <summary>The coming wait on the season's clock.</summary>
    public double Deseasonalize(double wait) => Deseasonalize(wait, _mixture.Start);

    public double SeasonSpeedAt(EventTime time) => Model.Season is null ? 1 : Deseasonalize(InstantSeconds, time) / InstantSeconds;

    /// <summary>Says when the coming wait began, after a break.</summary>
    public void Resume(EventTime time) => _mixture.Start = time;

    public Forecaster Clone() => new(Model, _mixture.Clone()) { _errors = _errors };

    public Saved Save()
    {
        double[]? history = null;
        if (!_mixture.IsEmpty)
        {
            history = new double[_mixture.StateLength];
            _mixture.Export(history);
        }

        return new()
        {
            Start = _mixture.Start,
            History = history,
            Errors = [.. _errors],
            Guesses = _guesses,
        };
    }

    private static Tail Finite(Tail tail) =>
        new(
            tail.LogSurvival > LogFloor ? tail.LogSurvival : LogFloor,
            tail.Hazard > 1 / IntensityLimit ? Math.Min(tail.Hazard, IntensityLimit) : 1 / IntensityLimit);

    private double Deseasonalize(double wait, EventTime start) =>
        Model.Draws.Clocks is { } clocks ? clocks[0].Convert(Model.Season!.Phase(start), wait).Wait : wait;

    private double Warp(double wait, out double logSlope)
    {
        logSlope = 1;
        return Model.Calibration is { } calibration ? Math.Exp(calibration.Warp.Apply(Math.Log(wait), out logSlope)) : wait;
    }

    /// <summary>The calibrated tail, and the posterior's own cumulative hazard.</summary>
    private (Tail Tail, double Residual) TailAt(double wait, double speedUp)
    {
        double warped = Warp(wait, out double warpSlope);
        Tail own = Finite(_mixture.Evaluate(warped, speedUp));
        double residual = -own.LogSurvival;
        if (Model.Calibration is not { } calibration)
        {
            return (own, residual);
        }

        double hazard = Math.Max(residual, Calibration.HazardMin);
        double corrected = Math.Exp(calibration.Shape.Apply(Math.Log(hazard) + calibration.LogSpeed(_errors), out double shapeSlope));
        double intensity = own.Hazard * (warpSlope * warped / wait) * (shapeSlope * corrected / hazard);
        return (Finite(new Tail(-corrected, intensity)), residual);
    }

    [DataContract]
    internal sealed class Saved
    {
        [DataMember(Order = 0)] public EventTime Start { get; set; }
        [DataMember(Order = 1)] public double[]? History { get; set; }
        [DataMember(Order = 2)] public double[] Errors { get; set; } = [];
        [DataMember(Order = 3)] public double[] Guesses { get; set; } = [];
    }
}
