using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace StreamMtd.Model;

/// <summary>Work on spans whose length is a multiple of <see cref="Lanes.CountMax"/>, as accurate as <see cref="Lanes"/>.</summary>
internal static class FloatSpans
{
    public static ref float Start(this Span<float> values) => ref MemoryMarshal.GetReference(values);

    public static Span<Vector<float>> Vectors(this Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    public static ReadOnlySpan<Vector<float>> Vectors(this ReadOnlySpan<float> values) =>
        MemoryMarshal.Cast<float, Vector<float>>(values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Exp(Span<float> values)
    {
        for (int i = 0; i < values.Length; i += PortableLanes.Count)
        {
            Lanes.Exp2(PortableLanes.Load(ref values.Start(), i) * PortableLanes.Of(Lanes.Log2E)).Store(ref values.Start(), i);
        }
    }

    /// <summary>The log of each value plus the offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Log(Span<float> values, float offset, Span<float> logs)
    {
        logs = logs[..values.Length];
        for (int i = 0; i < values.Length; i += PortableLanes.Count)
        {
            PortableLanes log2 = Lanes.Log2(PortableLanes.Load(ref values.Start(), i) + PortableLanes.Of(offset));
            (log2 * PortableLanes.Of(1 / Lanes.Log2E)).Store(ref logs.Start(), i);
        }
    }
}
