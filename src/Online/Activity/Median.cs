namespace StreamMtd.Online;

internal static class Median
{
    public static float OfSorted(ReadOnlySpan<float> sorted) => (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
}
