using System.Globalization;
using MathNet.Numerics;
using Distributions = MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>What is believed of a parameter before any data. It is cut off at the parameter's bounds.</summary>
public sealed class Prior
{
    private readonly string _text;
    private readonly Func<double, double> _logDensity;
    private readonly Func<double, double> _quantile;

    private Prior(string name, double first, double second, bool valid, Func<double, double> logDensity, Func<double, double> quantile)
    {
        _text = string.Create(CultureInfo.InvariantCulture, $"{name}({first:G6},{second:G6})");
        if (!valid || !double.IsFinite(first) || !double.IsFinite(second))
        {
            throw new BadInputException($"{_text} is not a distribution.");
        }

        _logDensity = logDensity;
        _quantile = quantile;
    }

    /// <summary>A normal distribution.</summary>
    public static Prior Normal(double mean, double sd) =>
        new("normal", mean, sd, sd > 0, x => NormalLogKernel(x, mean, sd), p => Distributions.Normal.InvCDF(mean, sd, p));

    /// <summary>The parameter's logarithm is normal.</summary>
    public static Prior LogNormal(double logMean, double logSd) =>
        new(
            "lognormal",
            logMean,
            logSd,
            logSd > 0,
            x => x > 0 ? NormalLogKernel(Math.Log(x), logMean, logSd) - Math.Log(x) : double.NegativeInfinity,
            p => Math.Exp(Distributions.Normal.InvCDF(logMean, logSd, p)));

    /// <summary>The parameter's log odds are normal.</summary>
    public static Prior LogitNormal(double logitMean, double logitSd) =>
        new(
            "logitnormal",
            logitMean,
            logitSd,
            logitSd > 0,
            x =>
                x is > 0 and < 1
                    ? NormalLogKernel(SpecialFunctions.Logit(x), logitMean, logitSd) - Math.Log(x * (1 - x))
                    : double.NegativeInfinity,
            p => SpecialFunctions.Logistic(Distributions.Normal.InvCDF(logitMean, logitSd, p)));

    /// <summary>A gamma distribution, with mean <paramref name="shape"/> / <paramref name="rate"/>.</summary>
    public static Prior Gamma(double shape, double rate) =>
        new(
            "gamma",
            shape,
            rate,
            shape > 0 && rate > 0,
            x => x > 0 ? ((shape - 1) * Math.Log(x)) - (rate * x) : double.NegativeInfinity,
            p => Distributions.Gamma.InvCDF(shape, rate, p));

    /// <summary>A beta distribution, with mean <paramref name="a"/> / (<paramref name="a"/> + <paramref name="b"/>).</summary>
    public static Prior Beta(double a, double b) =>
        new(
            "beta",
            a,
            b,
            a > 0 && b > 0,
            x => x is > 0 and < 1 ? ((a - 1) * Math.Log(x)) + ((b - 1) * Math.Log(1 - x)) : double.NegativeInfinity,
            p => Distributions.Beta.InvCDF(a, b, p));

    /// <summary>Every value between two bounds is equally likely.</summary>
    public static Prior Uniform(double low, double high) =>
        new("uniform", low, high, low < high, x => x >= low && x <= high ? 0 : double.NegativeInfinity, p => low + (p * (high - low)));

    /// <summary>The name and the two parameters, such as <c>gamma(6,1)</c>.</summary>
    public override string ToString() => _text;

    /// <summary>The log density, less a constant.</summary>
    internal double LogDensity(double value) => _logDensity(value);

    /// <summary>The quantile before any cutting off.</summary>
    internal double Quantile(double level) => _quantile(level);

    private static double NormalLogKernel(double x, double mean, double sd) => -0.5 * (x - mean) * (x - mean) / (sd * sd);
}
