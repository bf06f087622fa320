using MathNet.Numerics;

namespace StreamMtd.Model;

/// <summary>Arithmetic on logarithms that neither overflows nor loses small terms.</summary>
internal static class LogMath
{
    public const double Ln2 = Constants.Ln2;

    /// <summary>log(1 + e^x).</summary>
    public static double Softplus(double x) => x > 37 ? x : Log1P(Math.Exp(x));

    /// <summary>log(1 + x), accurate for tiny x, which <see cref="double.LogP1"/> is not.</summary>
    public static double Log1P(double x) => Math.Abs(x) < 1e-5 ? x * (1 - (x * (0.5 - (x / 3)))) : Math.Log(1 + x);

    /// <summary>e^x − 1, accurate for tiny x.</summary>
    public static double ExpM1(double x) => Math.Abs(x) < 1e-5 ? x * (1 + (x * (0.5 + (x / 6)))) : Math.Exp(x) - 1;
}
