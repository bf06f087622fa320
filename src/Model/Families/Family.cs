namespace StreamMtd.Model;

/// <summary>
/// The distribution of a wait given one earlier wait. The process mixes it over the last few waits.
/// A subclass needs only its parameters, density and survival to be fitted, simulated and run live. It must be safe to
/// call from several threads.
/// </summary>
public abstract class Family
{
    private static readonly Lazy<Family[]> BuiltIn = new(() =>
        [.. Subclasses.Create<Family>().OrderBy(family => family.Name, StringComparer.Ordinal)]);

    /// <summary>Declares a family. Values of the parameters are always passed in this order.</summary>
    protected Family(string name, params Parameter[] parameters)
    {
        Name = name;
        Parameters = [.. parameters];
    }

    /// <summary>The built-in families.</summary>
    public static IReadOnlyList<Family> All => BuiltIn.Value;

    /// <summary>The family <c>adaptive</c>.</summary>
    public static Family Default => Named("adaptive");

    /// <summary>Its name in records and options.</summary>
    public string Name { get; }

    /// <summary>Its parameters, without the lag weights.</summary>
    public IReadOnlyList<Parameter> Parameters { get; }

    /// <summary>A built-in family.</summary>
    /// <exception cref="BadInputException">There is none of that name.</exception>
    public static Family Named(string name) =>
        All.FirstOrDefault(family => family.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new BadInputException($"There is no family '{name}'. The families are {string.Join(", ", All)}.");

    /// <summary>The log density of <paramref name="wait"/> given the earlier wait <paramref name="lagged"/>.</summary>
    public abstract double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged);

    /// <summary>
    /// The log of the probability of waiting longer than <paramref name="wait"/>, given the earlier wait <paramref name="lagged"/>.
    /// </summary>
    public abstract double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged);

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The terms beside the lag mixture: exogenous events, and a moving level.</summary>
    internal virtual BackgroundTerms BackgroundAt(ReadOnlySpan<double> parameters) => default;

    /// <summary>The long-run distribution of waits, where it has a formula.</summary>
    internal virtual Margin? MarginAt(ReadOnlySpan<double> parameters) => null;

    /// <summary>The distribution of a wait that has none before it.</summary>
    internal Margin FirstWaitAt(ReadOnlySpan<double> parameters, double typicalWait)
    {
        if (BackgroundAt(parameters) is { OutsideShare: > 0, OutsideRate: double rate })
        {
            return new Margin(wait => Math.Log(rate) - (rate * wait), wait => -rate * wait, 1 / rate);
        }

        return MarginAt(parameters) ?? Given(parameters.ToArray(), typicalWait);
    }

    /// <summary>A random wait given the earlier one.</summary>
    internal virtual double Draw(ReadOnlySpan<double> parameters, double lagged, Random random) =>
        Given(parameters.ToArray(), lagged).Draw(random);

    /// <summary><see cref="LogDensity"/> for many pairs. A family overrides it to share work or use vectors.</summary>
    internal virtual void LogDensities(ReadOnlySpan<double> parameters, WaitColumn waits, WaitColumn lagged, Span<double> destination)
    {
        for (int i = 0; i < destination.Length; i++)
        {
            destination[i] = LogDensity(parameters, waits.Values[i], lagged.Values[i]);
        }
    }

    /// <summary>
    /// Added to the first parameter's free value by the sampler, to straighten a curved ridge in the posterior. It must not
    /// depend on that parameter, so that volumes are unchanged.
    /// </summary>
    internal virtual double Shear(ReadOnlySpan<double> parameters) => 0;

    /// <summary>Places to start looking for the posterior's mode, by name. Parameters left out start at their prior's median.</summary>
    internal virtual IEnumerable<Dictionary<string, double>> Guesses(WaitStatistics waits) =>
        [
            [],
        ];

    private Margin Given(double[] parameters, double lagged) =>
        new(wait => LogDensity(parameters, wait, lagged), wait => LogSurvival(parameters, wait, lagged), lagged);
}

/// <summary>Waits beside their logarithms.</summary>
internal readonly ref struct WaitColumn(ReadOnlySpan<double> values, ReadOnlySpan<double> logs)
{
    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<double> Logs { get; } = logs;
}
