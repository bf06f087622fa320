namespace StreamMtd.Model;

/// <summary>One key's posterior and learner, which take each event together. It has one owner thread.</summary>
internal sealed class Ensemble
{
    private readonly bool _mixes;

    /// <param name="posterior">With its history.</param>
    /// <param name="mixes">Whether the learner has a share in the forecast of the wait. Otherwise it only forecasts types.</param>
    /// <param name="learner">The key's learner so far, if it has one.</param>
    /// <param name="window">The key's latest waits, for a new learner to start from.</param>
    public Ensemble(Forecaster posterior, bool mixes, Learner? learner, Func<WaitSeries> window)
    {
        Posterior = posterior;
        Learner = learner;
        _mixes = mixes;
        if (learner is null && window() is var waits && (mixes || waits.Types is not null))
        {
            Learner = Learner.From(posterior.Model.MeanWait, waits);
        }
    }

    public Ensemble(LiveModel model, WaitSeries window, bool mixes)
        : this(new(model, window), mixes, learner: null, () => window) { }

    public Forecaster Posterior { get; set; }

    public Learner? Learner { get; private set; }

    public WaitForecast Forecast =>
        _mixes
            ? new(Posterior, Learner!.Forecast, Learner.Unit, Learner.PosteriorShare) { Recalibration = Learner.Recalibration }
            : new(Posterior, null, 1, 1);

    /// <summary>Takes an event with its evaluation. Returns the log probability that was given to its type, if it has one.</summary>
    public double? Append(in Arrival arrival, in WaitEvaluation evaluation)
    {
        Posterior.Append(arrival.Wait, arrival.Time);
        if (_mixes)
        {
            // The share is earned in the mixture as it was before recalibration.
            Tail raw = Learner!.Recalibration.Learn(new(evaluation.LogSurvival, evaluation.Intensity));
            Learner.MoveShareTowards(Math.Min(1, Learner.PosteriorShare * Math.Exp(evaluation.PosteriorLogScore - raw.LogDensity)));
        }

        return Learn(arrival, isBreak: false);
    }

    /// <summary>The same for an event that ends a break, whose wait teaches nothing.</summary>
    public double? Resume(in Arrival arrival)
    {
        Posterior.Resume(arrival.Time);
        return Learn(arrival, isBreak: true);
    }

    /// <summary>Evaluates a wait by the history before it, then adds it to that history.</summary>
    public WaitEvaluation Observe(double wait, EventTime end, EventLabel label = default)
    {
        WaitEvaluation evaluation = Forecast.Evaluate(wait);
        Append(new(end, wait) { Label = label }, evaluation);
        return evaluation;
    }

    private double? Learn(in Arrival arrival, bool isBreak)
    {
        if (arrival.Label.Type is not null)
        {
            Learner ??= Learner.From(Posterior.Model.MeanWait, WaitSeries.Empty);
        }

        return Learner?.Add(arrival.Wait, arrival.Label, isBreak);
    }
}
