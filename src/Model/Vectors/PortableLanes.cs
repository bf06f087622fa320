using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace StreamMtd.Model;

/// <summary>
/// Two of the runtime's own vectors: 256 bits each with AVX2, 128 on ARM, and plain loops with intrinsics off. The kernels are long
/// chains of dependent steps, and two chains side by side keep the processor busier than one.
/// </summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct PortableLanes(Vector<float> low, Vector<float> high) : ILanes<PortableLanes>
{
    private readonly Vector<float> _low = low;
    private readonly Vector<float> _high = high;

    public static int Count => 2 * Vector<float>.Count;

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator +(PortableLanes left, PortableLanes right) =>
        new(left._low + right._low, left._high + right._high);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator -(PortableLanes left, PortableLanes right) =>
        new(left._low - right._low, left._high - right._high);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator *(PortableLanes left, PortableLanes right) =>
        new(left._low * right._low, left._high * right._high);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator /(PortableLanes left, PortableLanes right) =>
        new(left._low / right._low, left._high / right._high);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Of(float value) => new(Vector.Create(value), Vector.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Load(ref float source, int index) =>
        new(Vector.LoadUnsafe(ref source, (uint)index), Vector.LoadUnsafe(ref source, (nuint)(uint)index + (nuint)Vector<float>.Count));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes MultiplyAdd(PortableLanes a, PortableLanes b, PortableLanes c) =>
        new(Vector.MultiplyAddEstimate(a._low, b._low, c._low), Vector.MultiplyAddEstimate(a._high, b._high, c._high));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Min(PortableLanes left, PortableLanes right) =>
        new(Vector.MinNative(left._low, right._low), Vector.MinNative(left._high, right._high));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Max(PortableLanes left, PortableLanes right) =>
        new(Vector.MaxNative(left._low, right._low), Vector.MaxNative(left._high, right._high));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Split(PortableLanes value, out PortableLanes exponent)
    {
        Vector<int> low = (value._low.As<float, int>() - Vector.Create(Lanes.RootHalfBits)) >> Lanes.MantissaBits;
        Vector<int> high = (value._high.As<float, int>() - Vector.Create(Lanes.RootHalfBits)) >> Lanes.MantissaBits;
        exponent = new(Vector.ConvertToSingle(low), Vector.ConvertToSingle(high));
        return new(
            (value._low.As<float, int>() - (low << Lanes.MantissaBits)).As<int, float>(),
            (value._high.As<float, int>() - (high << Lanes.MantissaBits)).As<int, float>());
    }

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Scale(PortableLanes value, PortableLanes shifted) =>
        new(
            (value._low.As<float, int>() + (shifted._low.As<float, int>() << Lanes.MantissaBits)).As<int, float>(),
            (value._high.As<float, int>() + (shifted._high.As<float, int>() << Lanes.MantissaBits)).As<int, float>());

    [MethodImpl(AggressiveInlining)]
    public void Store(ref float destination, int index)
    {
        _low.StoreUnsafe(ref destination, (uint)index);
        _high.StoreUnsafe(ref destination, (nuint)(uint)index + (nuint)Vector<float>.Count);
    }

    [MethodImpl(AggressiveInlining)]
    public float Sum() => Vector.Sum(_low + _high);
}
