using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>The posterior to be sampled: a window, and priors on scales that have no bounds.</summary>
internal sealed class Target(Window window, Priors priors)
{
    // The levels of the prior's quantiles at which a parameter may start, in order of preference.
    private static readonly double[] StartLevels = [0.5, 0.9, 0.1, 0.999, 0.001];

    private readonly Parameter[] _parameters = [.. window.Layout.Parameters];

    public Window Window { get; } = window;

    public Layout Layout => Window.Layout;

    public int Dimension => _parameters.Length;

    public Prior[] Priors { get; } = priors.Resolve(window.Layout, window.MeanWait);

    public double[] Concentrations { get; } = priors.Concentrations(window.Layout.Lags);

    /// <summary>
    /// Maps a free point to parameters, and returns the point's log prior density: −∞ where a parameter rounds to its bound.
    /// </summary>
    public double Bound(ReadOnlySpan<double> free, Span<double> parameters)
    {
        double total = 0;
        for (int i = _parameters.Length - 1; i >= 0; i--)
        {
            double shear = i == 0 ? Layout.Family.Shear(parameters) : 0;
            double value = _parameters[i].Bound(free[i] - shear);
            parameters[i] = value;
            total += _parameters[i].Allows(value)
                ? Priors[i].LogDensity(value) + _parameters[i].LogJacobian(value)
                : double.NegativeInfinity;
        }

        return total;
    }

    public double[] Free(ReadOnlySpan<double> parameters)
    {
        double[] free = new double[Dimension];
        for (int i = 0; i < free.Length; i++)
        {
            double shear = i == 0 ? Layout.Family.Shear(parameters) : 0;
            free[i] = _parameters[i].Free(parameters[i]) + shear;
        }

        return free;
    }

    /// <summary>
    /// A free point from guesses by name. A guess that the bounds or the prior rule out gives way to a value that they allow.
    /// </summary>
    public double[] Start(IReadOnlyDictionary<string, double> guesses) =>
        Free([.. _parameters.Zip(Priors, (parameter, prior) => StartOf(parameter, prior, guesses))]);

    private static double StartOf(Parameter parameter, Prior prior, IReadOnlyDictionary<string, double> guesses)
    {
        IEnumerable<double> choices = StartLevels.Select(prior.Quantile).Append(parameter.Bound(0));
        if (guesses.TryGetValue(parameter.Name, out double guess))
        {
            choices = choices.Prepend(guess);
        }

        foreach (double value in choices)
        {
            if (parameter.Allows(value) && double.IsFinite(prior.LogDensity(value)))
            {
                return value;
            }
        }

        throw new BadInputException($"The prior {prior} allows no value that {parameter.Name} can take.");
    }
}
