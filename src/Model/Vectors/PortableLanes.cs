using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace StreamMtd.Model;

/// <summary>The runtime's own vector: 256 bits with AVX2, 128 on ARM, and plain loops with intrinsics off.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct PortableLanes(Vector<float> value) : ILanes<PortableLanes>
{
    private readonly Vector<float> _value = value;

    public static int Count => Vector<float>.Count;

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator +(PortableLanes left, PortableLanes right) => new(left._value + right._value);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator -(PortableLanes left, PortableLanes right) => new(left._value - right._value);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator *(PortableLanes left, PortableLanes right) => new(left._value * right._value);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes operator /(PortableLanes left, PortableLanes right) => new(left._value / right._value);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Of(float value) => new(Vector.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Load(ref float source, int index) => new(Vector.LoadUnsafe(ref source, (uint)index));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes MultiplyAdd(PortableLanes a, PortableLanes b, PortableLanes c) =>
        new(Vector.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Min(PortableLanes left, PortableLanes right) => new(Vector.MinNative(left._value, right._value));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Max(PortableLanes left, PortableLanes right) => new(Vector.MaxNative(left._value, right._value));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Split(PortableLanes value, out PortableLanes exponent)
    {
        Vector<int> bits = value._value.As<float, int>();
        Vector<int> power = (bits - Vector.Create(Lanes.RootHalfBits)) >> Lanes.MantissaBits;
        exponent = new(Vector.ConvertToSingle(power));
        return new((bits - (power << Lanes.MantissaBits)).As<int, float>());
    }

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes Scale(PortableLanes value, PortableLanes shifted) =>
        new((value._value.As<float, int>() + (shifted._value.As<float, int>() << Lanes.MantissaBits)).As<int, float>());

    [MethodImpl(AggressiveInlining)]
    public void Store(ref float destination, int index) => _value.StoreUnsafe(ref destination, (uint)index);

    [MethodImpl(AggressiveInlining)]
    public float Sum() => Vector.Sum(_value);
}
