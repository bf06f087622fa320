using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace StreamMtd.Model;

/// <summary>Work on spans whose length is a multiple of <see cref="Lanes.CountMax"/>, as accurate as <see cref="Lanes"/>.</summary>
internal static class FloatSpans
{
    public static ref float Start(this Span<float> values) => ref MemoryMarshal.GetReference(values);

    public static Span<Vector<float>> Vectors(this Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    public static ReadOnlySpan<Vector<float>> Vectors(this ReadOnlySpan<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    public static void Exp(Span<float> values)
    {
        if (Lanes.AreWide)
        {
            Exp<WideLanes>(values);
        }
        else
        {
            Exp<PortableLanes>(values);
        }
    }

    /// <summary>The log of each value plus the offset.</summary>
    public static void Log(Span<float> values, float offset, Span<float> logs)
    {
        if (Lanes.AreWide)
        {
            Log<WideLanes>(values, offset, logs);
        }
        else
        {
            Log<PortableLanes>(values, offset, logs);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Exp<T>(Span<float> values)
        where T : struct, ILanes<T>
    {
        for (int i = 0; i < values.Length; i += T.Count)
        {
            Lanes.Exp2(T.Load(ref values.Start(), i) * T.Of(Lanes.Log2E)).Store(ref values.Start(), i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Log<T>(Span<float> values, float offset, Span<float> logs)
        where T : struct, ILanes<T>
    {
        logs = logs[..values.Length];
        for (int i = 0; i < values.Length; i += T.Count)
        {
            T log2 = Lanes.Log2(T.Load(ref values.Start(), i) + T.Of(offset));
            (log2 * T.Of(1 / Lanes.Log2E)).Store(ref logs.Start(), i);
        }
    }
}
