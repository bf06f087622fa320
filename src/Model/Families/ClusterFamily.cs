namespace StreamMtd.Model;

/// <summary>A share π0 of waits is exponential, and the rest follow the Lomax mixture.</summary>
internal sealed class ClusterFamily() : BurrKernelFamily("cluster", Scale, Shape, OutsideShare, OutsideRate)
{
    public override BurrKernel KernelAt(ReadOnlySpan<double> parameters) => new(parameters[0], 1, parameters[1]);

    internal override BackgroundTerms BackgroundAt(ReadOnlySpan<double> parameters) => new(parameters[2], parameters[3]);
}
