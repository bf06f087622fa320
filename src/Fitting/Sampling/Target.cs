using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>The posterior to be sampled: a window, and priors on scales that have no bounds.</summary>
internal sealed class Target
{
    /// <summary>Rows of smaller weights are not computed. Over 100,000 waits they would move the log likelihood by 0.01.</summary>
    public const double NegligibleWeight = 1e-7;

    private readonly Parameter[] _parameters;

    public Target(WaitSeries series, FitOptions options)
    {
        Window = new Window(series, options.Validate());
        _parameters = [.. Layout.Parameters];
        Priors = options.Priors.Resolve(Layout, Window.MeanWait);
        Concentrations = options.Priors.Concentrations(Layout.Lags);
    }

    public Window Window { get; }

    public Layout Layout => Window.Layout;

    public int Dimension => _parameters.Length;

    public Prior[] Priors { get; }

    public double[] Concentrations { get; }

    /// <summary>Maps a free point to parameters, and returns the point's log prior density: −∞ where a parameter rounds to its bound.</summary>
    public double Bound(ReadOnlySpan<double> free, Span<double> parameters)
    {
        double total = 0;
        for (int i = _parameters.Length - 1; i >= 0; i--)
        {
            double value = parameters[i] = _parameters[i].Bound(free[i] - (i == 0 ? Layout.Family.Shear(parameters) : 0));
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
            free[i] = _parameters[i].Free(parameters[i]) + (i == 0 ? Layout.Family.Shear(parameters) : 0);
        }

        return free;
    }

    /// <summary>A free point from guesses by name. A guess that the bounds or the prior rule out gives way to a value that they allow.</summary>
    public double[] Start(IReadOnlyDictionary<string, double> guesses) =>
        Free([
            .. _parameters.Select(
                (parameter, i) =>
                {
                    IEnumerable<double> choices = ((double[])[0.5, 0.9, 0.1, 0.999, 0.001])
                        .Select(Priors[i].Quantile)
                        .Append(parameter.Bound(0));
                    double start = (
                        guesses.TryGetValue(parameter.Name, out double guess) ? choices.Prepend(guess) : choices
                    ).FirstOrDefault(value => parameter.Allows(value) && double.IsFinite(Priors[i].LogDensity(value)), double.NaN);
                    return double.IsNaN(start)
                        ? throw new BadInputException($"The prior {Priors[i]} allows no value that {parameter.Name} can take.")
                        : start;
                }),
        ]);
}
