namespace StreamMtd.Model;

/// <summary>An MTD point process with known parameters.</summary>
public sealed class PointProcess
{
    private readonly DrawSet _draw;
    private readonly Lazy<Margin> _margin;

    /// <summary>Builds a process. The level of <c>adaptive</c> starts at one second, and is measured against it.</summary>
    /// <param name="family">The kernel.</param>
    /// <param name="parameters">A value for each of the family's parameters, and for any harmonics that are not zero.</param>
    /// <param name="weights">The weight of each lag, most recent first. They sum to 1.</param>
    /// <param name="season">A cycle in the rate.</param>
    /// <exception cref="BadInputException">A value is missing, unknown or out of range.</exception>
    public PointProcess(
        Family family,
        IReadOnlyDictionary<string, double> parameters,
        IReadOnlyList<double> weights,
        Season? season = null)
        : this(Assemble(new Layout(family, weights.Count, season), parameters, weights)) { }

    /// <summary>The process of a set with one draw.</summary>
    internal PointProcess(DrawSet draw)
    {
        _draw = draw;
        _margin = new(() => draw.Layout.Family.MarginAt(draw.Layout.FamilyPart(draw[0])) ?? SimulatedMargin.Of(draw));
    }

    /// <summary>Events per second in the long run, leaving out any season. It is 0 when the mean wait is infinite.</summary>
    public double LongRunRate => 1 / _margin.Value.Mean;

    /// <summary>
    /// The long-run density of waits, leaving out any season. It is simulated where no formula exists, as for <c>cluster</c>.
    /// </summary>
    public double MarginDensity(double wait) => wait > 0 ? Math.Exp(_margin.Value.LogDensity(wait)) : 0;

    /// <summary>The long-run share of waits longer than this, found as <see cref="MarginDensity"/> is.</summary>
    public double MarginSurvival(double wait) => wait > 0 ? Math.Exp(_margin.Value.LogSurvival(wait)) : 1;

    /// <summary>An endless run of waits in seconds, from time 0. The same seed gives the same waits.</summary>
    public IEnumerable<double> SimulateWaits(int seed)
    {
        if (_draw.Layout.Season is { Kind: SeasonKind.Paper })
        {
            throw new BadInputException("The paper's season is read when a wait ends, so it cannot be simulated. Use the clock season.");
        }

        return ExactMixture.Simulate(_draw, seed);
    }

    /// <inheritdoc cref="Posterior.Predict(IEnumerable{double}, double, EventTime)"/>
    public Prediction Predict(IEnumerable<double> waits, double elapsed = 0, EventTime lastEvent = default) =>
        Prediction.After(_draw, waits, elapsed, lastEvent);

    internal DrawSet AsDraws() => _draw;

    private static DrawSet Assemble(Layout layout, IReadOnlyDictionary<string, double> parameters, IReadOnlyList<double> weights)
    {
        string names = string.Join(", ", layout.Parameters.Select(parameter => parameter.Name));
        if (parameters.Keys.FirstOrDefault(name => layout.Parameters.All(parameter => parameter.Name != name)) is { } unknown)
        {
            throw new BadInputException($"{layout.Family} has no parameter '{unknown}'. Its parameters are {names}.");
        }

        if (layout.Family.Parameters.FirstOrDefault(parameter => !parameters.ContainsKey(parameter.Name)) is { } missing)
        {
            throw new BadInputException($"{layout.Family} needs a value for '{missing.Name}'. Its parameters are {names}.");
        }

        double[] draw = [.. layout.Parameters.Select(parameter => parameters.GetValueOrDefault(parameter.Name)), .. weights];
        layout.Check(draw);
        return new DrawSet(layout, meanWait: 1, draw);
    }
}
