using MathNet.Numerics.LinearAlgebra;

namespace StreamMtd.Fitting;

/// <summary>A mode of the posterior, and the normal approximation there.</summary>
/// <param name="Free">The parameters, on their free scales.</param>
/// <param name="Weights">Typical lag weights at the mode.</param>
/// <param name="Covariance">The inverse of the curvature.</param>
/// <param name="LogMass">The log of the posterior mass near the mode, less a constant that all modes share.</param>
internal sealed record Mode(double[] Free, double[] Weights, Matrix<double> Covariance, double LogMass);
