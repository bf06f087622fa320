using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace StreamMtd.Model;

/// <summary>512-bit vectors. They are emulated where the processor lacks them, so tests can run them anywhere.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct WideLanes(Vector512<float> value) : ILanes<WideLanes>
{
    private readonly Vector512<float> _value = value;

    public static int Count => Vector512<float>.Count;

    [MethodImpl(AggressiveInlining)]
    public static WideLanes operator +(WideLanes left, WideLanes right) => new(left._value + right._value);

    [MethodImpl(AggressiveInlining)]
    public static WideLanes operator -(WideLanes left, WideLanes right) => new(left._value - right._value);

    [MethodImpl(AggressiveInlining)]
    public static WideLanes operator *(WideLanes left, WideLanes right) => new(left._value * right._value);

    [MethodImpl(AggressiveInlining)]
    public static WideLanes operator /(WideLanes left, WideLanes right) => new(left._value / right._value);

    [MethodImpl(AggressiveInlining)]
    public static WideLanes Of(float value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static WideLanes Load(ref float source, int index) => new(Vector512.LoadUnsafe(ref source, (uint)index));

    [MethodImpl(AggressiveInlining)]
    public static WideLanes MultiplyAdd(WideLanes a, WideLanes b, WideLanes c) =>
        new(Vector512.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(AggressiveInlining)]
    public static WideLanes Min(WideLanes left, WideLanes right) => new(Vector512.MinNative(left._value, right._value));

    [MethodImpl(AggressiveInlining)]
    public static WideLanes Max(WideLanes left, WideLanes right) => new(Vector512.MaxNative(left._value, right._value));

    [MethodImpl(AggressiveInlining)]
    public static WideLanes Split(WideLanes value, out WideLanes exponent)
    {
        Vector512<int> bits = value._value.As<float, int>();
        Vector512<int> power = (bits - Vector512.Create(Lanes.RootHalfBits)) >> Lanes.MantissaBits;
        exponent = new(Vector512.ConvertToSingle(power));
        return new((bits - (power << Lanes.MantissaBits)).As<int, float>());
    }

    [MethodImpl(AggressiveInlining)]
    public static WideLanes Scale(WideLanes value, WideLanes shifted) =>
        new((value._value.As<float, int>() + (shifted._value.As<float, int>() << Lanes.MantissaBits)).As<int, float>());

    [MethodImpl(AggressiveInlining)]
    public void Store(ref float destination, int index) => _value.StoreUnsafe(ref destination, (uint)index);

    [MethodImpl(AggressiveInlining)]
    public float Sum() => Vector512.Sum(_value);
}
