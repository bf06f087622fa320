using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// The likelihood of a window at one set of parameters, with the lag labels summed out. It makes changes of weights cheap.
/// </summary>
internal abstract class WindowLikelihood
{
    /// <summary>Rows of smaller weights are not computed. Over 100,000 waits they would move the log likelihood by 0.01.</summary>
    public const double NegligibleWeight = 1e-7;

    public static WindowLikelihood For(Window window) =>
        Lanes.AreWide ? new VectorLikelihood<WideLanes>(window) : new VectorLikelihood<PortableLanes>(window);

    /// <summary>The log likelihood of one draw: its parameters, and then its weights.</summary>
    public double LoadDraw(Layout layout, ReadOnlySpan<double> draw) =>
        Load(draw, [.. layout.Weights(draw).ToArray().Select(weight => weight > NegligibleWeight ? (float)weight : 0)]);

    /// <summary>Moves to other parameters, and returns their log likelihood at these weights. It is −∞ where they are impossible.</summary>
    public abstract double Load(ReadOnlySpan<double> parameters, ReadOnlySpan<float> weights);

    /// <summary>The log likelihood of other weights, built afresh. The weights need not sum to 1, and zeros are skipped.</summary>
    public abstract double Reweigh(ReadOnlySpan<float> weights);

    /// <summary>The log likelihood if one weight grew by <paramref name="change"/>, making their sum <paramref name="total"/>.</summary>
    public abstract double Try(int lag, float change, double total);

    /// <summary>Keeps a change. Rounding builds up over many, so <see cref="Reweigh"/> must follow before long.</summary>
    public abstract void Apply(int lag, float change);

    /// <summary>
    /// The derivative of the log likelihood by one weight, with their sum held at 1. Times the weight, it is the lag's
    /// expected number of waits.
    /// </summary>
    public abstract double Responsibility(int lag);
}
