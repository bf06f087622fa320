using MathNet.Numerics;

namespace StreamMtd.Model;

/// <summary>One parameter of a family.</summary>
/// <param name="name">Its name in records and options.</param>
/// <param name="lower">It is above this, which may be negative infinity.</param>
/// <param name="upper">It is below this, which may be infinity.</param>
/// <param name="defaultPrior">Its prior, given the window's mean wait in seconds. A fit starts from this prior's median.</param>
public sealed class Parameter(string name, double lower, double upper, Func<double, Prior> defaultPrior)
{
    /// <summary>Its name in records and options.</summary>
    public string Name => name;

    /// <summary>It is above this.</summary>
    public double Lower => lower;

    /// <summary>It is below this.</summary>
    public double Upper => upper;

    internal Prior? PaperPrior { get; init; }

    internal Prior DefaultPrior(double meanWait) => defaultPrior(meanWait);

    internal bool Allows(double value) => value > lower && value < upper;

    /// <summary>Maps the whole line onto the parameter's range.</summary>
    internal double Bound(double free) =>
        (double.IsFinite(lower), double.IsFinite(upper)) switch
        {
            (true, true) => lower + ((upper - lower) * SpecialFunctions.Logistic(free)),
            (true, false) => lower + Math.Exp(free),
            (false, true) => upper - Math.Exp(-free),
            _ => free,
        };

    /// <summary>The inverse of <see cref="Bound"/>.</summary>
    internal double Free(double value) =>
        Math.Log(Above(value) / Below(value)) + (double.IsFinite(lower) || double.IsFinite(upper) ? 0 : value);

    /// <summary>The log of the slope of <see cref="Bound"/> where it gives this value, less a constant.</summary>
    internal double LogJacobian(double value) => Math.Log(Above(value) * Below(value));

    private double Above(double value) => double.IsFinite(lower) ? value - lower : 1;

    private double Below(double value) => double.IsFinite(upper) ? upper - value : 1;
}
