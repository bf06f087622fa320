namespace StreamMtd.Model;

/// <summary>A family whose kernel is a <see cref="BurrKernel"/>. These are fitted and run on vectors of floats.</summary>
internal abstract class BurrKernelFamily(string name, params Parameter[] parameters) : Family(name, parameters)
{
    protected static Parameter Scale { get; } =
        new("scale", 0, double.PositiveInfinity, mean => Prior.LogNormal(Math.Log(mean), 3)) { PaperPrior = Prior.Gamma(1, 1) };

    protected static Parameter Shape { get; } =
        new("shape", 1, double.PositiveInfinity, _ => Prior.LogNormal(1.6, 0.8)) { PaperPrior = Prior.Gamma(6, 1) };

    // Equal waits would raise γ without end, so it has a ceiling: there, waits vary by about one part in 10,000.
    protected static Parameter Gamma { get; } = new("gamma", 0, 1e4, _ => Prior.LogNormal(0, 1.5)) { PaperPrior = Prior.Gamma(1, 1) };

    protected static Parameter OutsideShare { get; } = new("pi0", 0, 1, _ => Prior.Beta(2, 2)) { PaperPrior = Prior.Beta(5, 5) };

    protected static Parameter OutsideRate { get; } =
        new("mu", 0, double.PositiveInfinity, mean => Prior.LogNormal(-Math.Log(mean), 2)) { PaperPrior = Prior.Gamma(1, 1) };

    public abstract BurrKernel KernelAt(ReadOnlySpan<double> parameters);

    public override double LogDensity(ReadOnlySpan<double> parameters, double wait, double lagged) =>
        KernelAt(parameters).LogDensity(wait, lagged);

    public override double LogSurvival(ReadOnlySpan<double> parameters, double wait, double lagged) =>
        KernelAt(parameters).LogSurvival(wait, lagged);

    internal override Margin? MarginAt(ReadOnlySpan<double> parameters) =>
        BackgroundAt(parameters) == default ? KernelAt(parameters).Margin() : null;

    internal override double Draw(ReadOnlySpan<double> parameters, double lagged, Random random) =>
        KernelAt(parameters).Draw(lagged, random);

    // The data fix the kernel's median far better than its scale, which trades off against shape and γ.
    internal override double Shear(ReadOnlySpan<double> parameters)
    {
        BurrKernel kernel = KernelAt([1, .. parameters[1..]]);
        return Math.Log(kernel.Scale) + (Math.Log(LogMath.ExpM1(LogMath.Ln2 / kernel.Shape)) / kernel.Gamma);
    }

    internal override IEnumerable<Dictionary<string, double>> Guesses(WaitStatistics waits)
    {
        // At shape 3 the log waits have an interquartile range of 1.9 / γ, and the median u is 0.41.
        double gamma = Parameters.Contains(Gamma) ? 1.9 / waits.LogSpread : 1;
        Dictionary<string, double> Guess(double scale, double share, double rate) =>
            new()
            {
                ["scale"] = scale,
                ["gamma"] = gamma,
                ["shape"] = 3,
                ["pi0"] = share,
                ["mu"] = rate,
            };
        double scale = waits.Median * Math.Pow(0.41, -1 / gamma);
        yield return Guess(scale, 0.2, 1 / waits.Mean);

        // The exponential can take the ordinary waits, the long ones or the very short ones, and each is a mode of its own.
        if (Parameters.Contains(OutsideShare))
        {
            yield return Guess(waits.Short * Math.Pow(0.41, -1 / gamma), 0.6, 0.7 / waits.Mean);
            yield return Guess(scale, 0.1, 2 / waits.Short);
        }
    }
}
