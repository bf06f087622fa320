using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>A new model, or why the one in use should stay.</summary>
internal sealed record RefitOutcome(LiveModel? Model, string? Failure);

/// <summary>A live refit: starts from the model in use, and checks the result before anyone swaps it in.</summary>
internal static class Refitter
{
    public const int DefaultEss = 100;

    /// <summary>
    /// A new model has seen its window, so it should explain it at least as well as the old one. It has failed if it falls
    /// short by this many nats a wait, and by 20 in all.
    /// </summary>
    private const double ShortfallPerWait = 0.02;

    public static RefitOutcome Run(WaitSeries window, FitOptions options, LiveModel? current, CancellationToken cancellation)
    {
        try
        {
            FitOptions refit = options with { Ess = options.Ess ?? DefaultEss };
            Posterior posterior = Sampler.Fit(window, refit, current, cancellation: cancellation).Posterior;
            return Finish(posterior, window, current);
        }
        catch (Exception failure)
            when (failure is BadInputException or ArgumentException or ArithmeticException or MathNet.Numerics.NonConvergenceException)
        {
            return new(null, failure.Message);
        }
    }

    /// <summary>Checks a posterior, and makes it ready to run live.</summary>
    internal static RefitOutcome Finish(Posterior posterior, WaitSeries window, LiveModel? current)
    {
        if (!posterior.Parameters.All(one => one.IsFinite()))
        {
            return new(null, "the posterior is not finite");
        }

        int generation = current is null ? 0 : (current.Generation + 1) & int.MaxValue;
        LiveModel model = LiveModel.From(posterior, window, generation);
        return Objection(window, model, current) is { } objection ? new(null, objection) : new(model, null);
    }

    /// <summary>Why <paramref name="candidate"/> should not replace <paramref name="current"/>, or null.</summary>
    internal static string? Objection(WaitSeries window, LiveModel candidate, LiveModel? current)
    {
        double score = Score(window, candidate);
        if (!double.IsFinite(score))
        {
            return "the model gives its window no finite likelihood";
        }

        // A model of another shape is one that the user has asked to replace, however well it does.
        if (current is null || !current.Draws.Layout.Matches(candidate.Draws.Layout))
        {
            return null;
        }

        double shortfall = Score(window, current) - score;
        if (shortfall > Math.Max(20, ShortfallPerWait * window.Count))
        {
            return FormattableString.Invariant(
                $"the model explains its window worse than the one in use, by {shortfall / window.Count:F3} nats a wait");
        }

        return null;
    }

    /// <summary>The log likelihood of the window, averaged over a few draws.</summary>
    private static double Score(WaitSeries series, LiveModel model)
    {
        Layout layout = model.Draws.Layout;
        WindowLikelihood likelihood = WindowLikelihood.For(new Window(series, layout, model.MeanWait));
        return Enumerable.Range(0, 4).Average(draw => likelihood.LoadDraw(layout, model.Draws[draw]));
    }
}
