using System.Numerics.Tensors;
using StreamMtd.Model;

namespace StreamMtd.Online;

// What a key publishes, and what it answers when asked.
internal sealed partial class KeyModel : IForecastCompleter
{
    /// <summary>The least wait at which an intensity is given. At exactly 0 a Burr hazard is 0 or infinite.</summary>
    public const double InstantSeconds = 1e-9;

    // How fresh the dashboard's quantiles are kept while forecasts are not all published.
    private const long LiveQuantilesEveryNanoseconds = 1_000_000_000;

    // That of the latest quantiles.
    private double? _rate;
    private long _quantilesDueAt = long.MinValue;

    private ReadOnlySpan<float> NextTypeWeights => _forecaster?.Learner is { } learner ? learner.NextType[..learner.Types] : [];

    public ForecastRecord Complete(ForecastRecord latest)
    {
        (Quantile[] next, double rate) = _context.Quantiles.After(0, _forecaster!.Forecast);
        _rate = rate;
        return latest.With(next, rate);
    }

    public void PublishTick(double elapsed)
    {
        if (Tick(elapsed) is { } tick)
        {
            _rate = tick.Rate;
            _context.Outputs.Add(tick, completer: null, isPublished: true);
        }
    }

    public KeySummary Summarize(double elapsed, IReadOnlyList<AlertRecord> firing)
    {
        double? modelAge = Model is null ? null : Math.Max(0, LastEvent.SecondsSince(_state.SwappedAt)) + elapsed;
        return new(_key, Events, _state.Version, modelAge, _rate, firing)
        {
            EventRate = _activity.EventRate,
            ExpectedRate = _activity.ExpectedRate,
            Now = LastEvent.AddSeconds(elapsed),
            Endogeneity = Model?.Endogeneity,
            ModelRecord = Model is null ? null : Describe(Model),
        };
    }

    public KeyView View(double elapsed, IReadOnlyList<AlertRecord> firing) =>
        new()
        {
            Key = _key,
            Events = Events,
            LastEvent = LastEvent,
            Elapsed = elapsed,
            ModelRecord = Model is null ? null : Describe(Model),
            Forecast = _forecaster?.Forecast.Copy(),
            NextType = NextType(),
            Tick = Tick(elapsed),
            Firing = firing,
            EventRate = _activity.EventRate,
            ExpectedRate = _activity.ExpectedRate,
        };

    /// <summary>The conditional intensity, integrated over a span that starts after the last event. NaN with no model.</summary>
    public double HazardOver(EventTime start, double seconds) =>
        _forecaster?.Forecast.RoughHazardOver(Math.Max(InstantSeconds, start.SecondsSince(LastEvent)), seconds) ?? double.NaN;

    public void Emit(StreamRecord record, IForecastCompleter? completer = null) =>
        _context.Outputs.Add(record, completer, isPublished: !(record.Time.Nanoseconds <= UnpublishedUntil?.Nanoseconds));

    /// <summary>One entry of <see cref="NextType"/>, or 0.</summary>
    public double ProbabilityOf(string type)
    {
        ReadOnlySpan<float> weights = NextTypeWeights;
        int code = Array.IndexOf(_types.Names, type);
        return code >= 0 && code < weights.Length ? weights[code] / (double)TensorPrimitives.Sum(weights) : 0;
    }

    /// <summary>Returns false if the model gave something that is no number.</summary>
    private bool TryPublish(in Arrival arrival, in WaitEvaluation evaluation, double? typeLogScore)
    {
        Quantile[] next = [];
        if (NeedsQuantiles())
        {
            (next, _rate) = _context.Quantiles.After(0, _forecaster!.Forecast);
        }

        bool hasFailed = TakeFailure(evaluation, typeLogScore);
        ForecastRecord record = new(_key, arrival.Time)
        {
            Seq = Seq,
            Wait = arrival.Wait,
            Pit = QuantileForecast.Finite(evaluation.Pit),
            LogScore = QuantileForecast.Finite(evaluation.LogScore),
            Intensity = QuantileForecast.Finite(evaluation.Intensity),
            IntensityLow = QuantileForecast.Finite(evaluation.IntensityLow),
            IntensityHigh = QuantileForecast.Finite(evaluation.IntensityHigh),
            Rate = _rate ?? 0,
            EventRate = _activity.EventRate,
            ExpectedRate = _activity.ExpectedRate,
            Next = next,
            Endogeneity = Model!.Endogeneity,
            PosteriorShare = Forecast.PosteriorShare,
            EventType = arrival.Label.Type is { } type ? _types.Names[type] : null,
            TypeLogScore = hasFailed ? null : typeLogScore,
            NextType = hasFailed ? [] : NextType(),
            Model = _state.Version,
            IsBreak = _state.HasJustResumed || hasFailed,
        };
        Emit(record, next.Length == 0 ? this : null);
        return !hasFailed;
    }

    // Quantiles are most of a forecast's cost. One that is held for thinning gets them only if it is still the latest when it is sent.
    private bool NeedsQuantiles()
    {
        if (_context.NeedsEveryQuantile)
        {
            return true;
        }

        if (!_context.Clock.IsLive || _context.Clock.TurnTime < _quantilesDueAt)
        {
            return false;
        }

        _quantilesDueAt = _context.Clock.TurnTime + LiveQuantilesEveryNanoseconds;
        return true;
    }

    private TypeProbability[] NextType()
    {
        ReadOnlySpan<float> weights = NextTypeWeights;
        if (weights.IsEmpty)
        {
            return [];
        }

        double total = TensorPrimitives.Sum(weights);
        TypeProbability[] next = new TypeProbability[weights.Length];
        for (int type = 0; type < next.Length; type++)
        {
            next[type] = new(_types.Names[type], weights[type] / total);
        }

        return next;
    }

    private TickRecord? Tick(double elapsed)
    {
        if (_forecaster is null)
        {
            return null;
        }

        WaitEvaluation evaluation = _forecaster.Forecast.Evaluate(Math.Max(elapsed, InstantSeconds));
        (Quantile[] next, double rate) = _context.Quantiles.After(elapsed, _forecaster.Forecast);
        return new(_key, LastEvent.AddSeconds(elapsed))
        {
            Elapsed = elapsed,
            Intensity = QuantileForecast.Finite(evaluation.Intensity),
            IntensityLow = QuantileForecast.Finite(evaluation.IntensityLow),
            IntensityHigh = QuantileForecast.Finite(evaluation.IntensityHigh),
            Rate = rate,
            EventRate = _activity.EventRate,
            ExpectedRate = _activity.ExpectedRate,
            Next = next,
            Model = _state.Version,
        };
    }

    private ModelRecord Describe(LiveModel model) =>
        new(_key, _state.SwappedAt)
        {
            Model = _state.Version,
            Family = model.Family.Name,
            Events = model.Events,
            Converged = model.Converged,
            Parameters = model.Parameters,
            Excitation = model.Excitation,
        };
}
