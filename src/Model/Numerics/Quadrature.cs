using MathNet.Numerics.Integration;

namespace StreamMtd.Model;

/// <summary>Integrals over waits, which span many orders of magnitude.</summary>
internal static class Quadrature
{
    private const int Panels = 32;
    private const int Order = 16;

    public static double OverLogScale(Func<double, double> function, double from, double to)
    {
        double start = Math.Log(from);
        double width = (Math.Log(to) - start) / Panels;
        double Integrand(double log) => function(Math.Exp(log)) * Math.Exp(log);
        double OverPanel(int panel) =>
            GaussLegendreRule.Integrate(Integrand, start + (panel * width), start + ((panel + 1) * width), Order);
        return Enumerable.Range(0, Panels).Sum(OverPanel);
    }
}
