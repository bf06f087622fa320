namespace StreamMtd.Model;

/// <summary>The cluster process with a Burr kernel, on waits divided by a slowly moving level.</summary>
internal sealed class AdaptiveFamily()
    : BurrKernelFamily(
        "adaptive",
        Scale,
        Shape,
        Gamma,
        OutsideShare,
        OutsideRate,
        new("smoothing", 0, 1, _ => Prior.LogitNormal(-3, 1.6)),
        new("pull", 0, 1, _ => Prior.LogitNormal(1.5, 1.6)))
{
    public override BurrKernel KernelAt(ReadOnlySpan<double> parameters) => new(parameters[0], parameters[2], parameters[1]);

    internal override BackgroundTerms BackgroundAt(ReadOnlySpan<double> parameters) =>
        new(parameters[3], parameters[4], parameters[5], parameters[6]);
}
