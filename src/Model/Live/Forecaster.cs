namespace StreamMtd.Model;

/// <summary>One key's live state under one model. It has one owner thread, and allocates nothing for an event.</summary>
internal sealed class Forecaster
{
    // Stands in for the log of a probability that has underflowed, so that no record holds an infinity.
    private const double LogFloor = -1e6;
    private const double IntensityLimit = 1e100;

    private readonly Mixture _mixture;
    private RecentErrors _errors;

    // The last forecast's quantiles over the typical wait. They are the next search's first guesses, which halves its steps.
    private double[] _guesses = [];

    // The model's own cumulative hazard at the last wait that was evaluated.
    private double _lastHazard;

    public Forecaster(LiveModel model, WaitSeries history)
        : this(model, Mixture.Fast(model.Draws))
    {
        int judged = model.Calibration is null ? 0 : Math.Clamp(history.Count - model.Lags, 0, RecentErrors.Memory);
        _mixture.Append(history.Slice(0, history.Count - judged));
        for (int i = history.Count - judged; i < history.Count; i++)
        {
            Evaluate(history.Waits[i], speedUp: 1);
            Append(history.Waits[i], history.Ends[i]);
        }
    }

    private Forecaster(LiveModel model, Mixture mixture)
    {
        Model = model;
        _mixture = mixture;
    }

    public LiveModel Model { get; }

    public static Forecaster Read(BinaryReader reader, LiveModel model)
    {
        Forecaster forecaster = new(model, WaitSeries.Empty);
        forecaster._mixture.Start = new EventTime(reader.ReadInt64());
        if (reader.ReadBoolean())
        {
            forecaster._mixture.Import(reader.ReadFinite(forecaster._mixture.StateLength));
            reader.ReadFinite(RecentErrors.Count).CopyTo(forecaster._errors);
            forecaster._guesses = reader.ReadFinite(reader.ReadByte());
        }

        return forecaster;
    }

    /// <summary>Judges a wait by the history before it, then adds it to that history.</summary>
    public WaitEvaluation Observe(double wait, EventTime end)
    {
        WaitEvaluation evaluation = Judge(wait);
        Append(wait, end);
        return evaluation;
    }

    /// <summary>Judges a wait, or the wait so far, and changes nothing.</summary>
    public WaitEvaluation Judge(double wait)
    {
        Tail tail = Evaluate(Math.Max(wait, 1e-12 * Model.MeanWait), speedUp: 1);
        double band = Math.Exp(Math.Min(1.96 * Model.SpreadFactor * _mixture.LastLogIntensitySd(), 20));
        band = double.IsNaN(band) ? 1 : band;
        return new WaitEvaluation(
            -LogMath.ExpM1(tail.LogSurvival) + 0.0,
            tail.LogDensity,
            tail.LogSurvival,
            tail.Hazard,
            tail.Hazard / band,
            tail.Hazard * band);
    }

    /// <summary>The log density of the coming wait if the process ran <paramref name="rho"/> times faster.</summary>
    public double LogDensitySpedUp(double wait, double rho) => Evaluate(wait, rho).LogDensity;

    /// <summary>Quantiles of the remaining wait, for rising levels.</summary>
    public void Quantiles(ReadOnlySpan<double> levels, double elapsed, Span<double> remaining)
    {
        Calibration? calibration = Model.Calibration;
        (double gathered, double warped, double ownGathered) =
            elapsed > 0 ? (-Evaluate(elapsed, speedUp: 1).LogSurvival, Warp(elapsed, out _), _lastHazard) : (0, 0, 0);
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
                hazard = Math.Max(
                    Math.Exp(calibration.Shape.Invert(Math.Log(gathered + hazard)) - logSpeed) - ownGathered,
                    Calibration.HazardMin);
            }

            double wait = QuantileSearch.Solve(
                _mixture,
                hazard,
                warped,
                -ownGathered,
                typical * (elapsed > 0 ? hazard : _guesses[i]),
                QuantileSearch.Live);
            _guesses[i] = elapsed > 0 ? _guesses[i] : wait / typical;
            if (calibration is not null)
            {
                wait = Math.Max(Math.Exp(calibration.Warp.Invert(Math.Log(warped + wait))) - elapsed, 1e-12 * elapsed);
            }

            remaining[i] = Math.Max(wait, i > 0 ? remaining[i - 1] : 0);
        }
    }

    /// <summary>Paths beyond the next event. The result shares nothing with this forecaster, so another thread may use it.</summary>
    public Lookahead Ahead(double elapsed) => new(_mixture, elapsed);

    /// <summary>The coming wait on the season's clock.</summary>
    public double Deseasonalize(double wait) =>
        Model.Draws.Clocks is { } clocks ? clocks[0].Convert(Model.Season!.Phase(_mixture.Start), wait).Wait : wait;

    /// <summary>Says when the coming wait began, after a break.</summary>
    public void Resume(EventTime time) => _mixture.Start = time;

    public Forecaster Clone() => new(Model, _mixture.Clone()) { _errors = _errors };

    /// <summary>Takes the history of a forecaster with the same model.</summary>
    public void CopyFrom(Forecaster other)
    {
        _mixture.CopyFrom(other._mixture);
        _errors = other._errors;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_mixture.Start.Nanoseconds);
        writer.Write(!_mixture.IsEmpty);
        if (!_mixture.IsEmpty)
        {
            double[] state = new double[_mixture.StateLength];
            _mixture.Export(state);
            writer.WriteAll(state);
            writer.WriteAll(_errors);
            writer.Write(checked((byte)_guesses.Length));
            writer.WriteAll(_guesses);
        }
    }

    private static Tail Finite(Tail tail) =>
        new(
            tail.LogSurvival > LogFloor ? tail.LogSurvival : LogFloor,
            tail.Hazard > 1 / IntensityLimit ? Math.Min(tail.Hazard, IntensityLimit) : 1 / IntensityLimit);

    private void Append(double wait, EventTime end)
    {
        _errors.Add(_lastHazard);
        _mixture.Append(wait, end);
    }

    private double Warp(double wait, out double logSlope)
    {
        logSlope = 1;
        return Model.Calibration is { } calibration ? Math.Exp(calibration.Warp.Apply(Math.Log(wait), out logSlope)) : wait;
    }

    private Tail Evaluate(double wait, double speedUp)
    {
        double warped = Warp(wait, out double warpSlope);
        Tail own = Finite(_mixture.Evaluate(warped, speedUp));
        _lastHazard = -own.LogSurvival;
        if (Model.Calibration is not { } calibration)
        {
            return own;
        }

        double hazard = Math.Max(_lastHazard, Calibration.HazardMin);
        double corrected = Math.Exp(calibration.Shape.Apply(Math.Log(hazard) + calibration.LogSpeed(_errors), out double shapeSlope));
        return Finite(new Tail(-corrected, own.Hazard * (warpSlope * warped / wait) * (shapeSlope * corrected / hazard)));
    }
}
