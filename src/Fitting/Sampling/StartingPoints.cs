using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>Finds the modes at which chains start: near the last fit if there is one, and from the family's guesses.</summary>
internal static class StartingPoints
{
    public static (List<Mode> Modes, bool Cold) Find(Target target, LiveModel? warm, CancellationToken cancellation)
    {
        ModeSearch search = new(target, WindowLikelihood.For(target.Window), cancellation);

        // EM cannot revive a weight that is zero, so every lag starts with some.
        double total = target.Concentrations.Sum();
        double[] broad = [.. target.Concentrations.Select(concentration => (0.8 * concentration / total) + (0.2 / target.Layout.Lags))];
        Dictionary<string, double>[] guesses = [.. target.Layout.Family.Guesses(WaitStatistics.Of(target.Window.Series))];
        List<Mode> modes = [];
        if (warm is not null && warm.Draws.Layout.Matches(target.Layout))
        {
            double[] weights = [.. warm.Parameters.Skip(target.Dimension).Zip(broad, (last, even) => (0.8 * last.Mean) + (0.2 * even))];
            if (search.Find(Centre(target, warm.Draws), weights) is { } nearLast)
            {
                modes.Add(nearLast);
            }
        }

        // A warm start stays in its mode when another has become better, so each refit also tries one of the guesses, in turn.
        bool cold = modes.Count == 0;
        bool triesAll = cold || target.Window.Series.Count > 1.5 * warm!.Events;
        Dictionary<string, double>[] tried = triesAll ? guesses : [guesses[warm!.Generation % guesses.Length]];
        modes.AddRange(tried.Select(guess => search.Find(target.Start(guess), broad)).OfType<Mode>());
        if (modes.Count == 0)
        {
            throw new BadInputException(
                $"The {target.Layout.Family} family gives these waits no finite likelihood at its starting values.");
        }

        return (modes, cold);
    }

    private static double[] Centre(Target target, DrawSet draws)
    {
        double[][] points = [.. Enumerable.Range(0, draws.Count).Select(draw => target.Free(draws[draw]))];
        double MeanOf(int i) => points.Select((point, draw) => draws.Shares[draw] * point[i]).Sum();
        return [.. Enumerable.Range(0, target.Dimension).Select(MeanOf)];
    }
}
