using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>A linear map beside one layer of rectified units. Inputs come in pairs, and more may be added at the end.</summary>
[DataContract]
internal sealed class Network()
{
    private const int HiddenUnits = 16;
    private const float DirectRate = 0.02f;
    private const float HiddenRate = 0.07f;
    private const float OutputDamping = 100;
    private const float FirstWeightMax = 0.12f;
    private const float LogFactorMax = 12;

    [DataMember(Order = 0)] private Layer _direct = new();
    [DataMember(Order = 1)] private Layer _toHidden = Layer.OfWidth(HiddenUnits, damping: 1);
    [DataMember(Order = 2)] private Layer _fromHidden = new();

    // As of the last Predict.
    [DataMember(Order = 3)] private float[] _hidden = new float[HiddenUnits];

    public Network(int outputs)
        : this()
    {
        _direct = Layer.OfWidth(outputs, OutputDamping);
        _fromHidden = Layer.OfWidth(outputs, OutputDamping);
        _fromHidden.Grow(HiddenUnits, limit: 0);
    }

    /// <summary>Writes a factor for each output: its exponential, within bounds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Predict(ReadOnlySpan<float> inputs, Span<float> factors)
    {
        if (!_direct.HasRows(inputs.Length))
        {
            _direct.Grow(inputs.Length, limit: 0);
            _toHidden.Grow(inputs.Length, FirstWeightMax);
        }

        _hidden.AsSpan().Clear();
        _toHidden.AddProduct(inputs, _hidden);
        foreach (ref Vector<float> units in _hidden.AsSpan().Vectors())
        {
            units = Vector.MaxNative(units, default);
        }

        factors.Clear();
        _direct.AddProduct(inputs, factors);
        _fromHidden.AddProduct(_hidden, factors);
        foreach (ref Vector<float> logs in factors.Vectors())
        {
            logs = Vector.ClampNative(logs, new(-LogFactorMax), new(LogFactorMax));
        }

        FloatSpans.Exp(factors);
    }

    /// <param name="inputs">Those of the last <see cref="Predict"/>.</param>
    /// <param name="gradient">Of the score, with respect to the logs of its factors.</param>
    /// <param name="direction">The way to move the outputs: the gradient, or a smoothed form of it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(ReadOnlySpan<float> inputs, ReadOnlySpan<float> gradient, ReadOnlySpan<float> direction)
    {
        Span<float> hiddenGradient = stackalloc float[HiddenUnits];
        for (int unit = 0; unit < HiddenUnits; unit++)
        {
            hiddenGradient[unit] = _fromHidden.Backpropagate(unit, gradient);
        }

        Span<Vector<float>> slopes = hiddenGradient.Vectors();
        Span<Vector<float>> hidden = _hidden.AsSpan().Vectors();
        for (int i = 0; i < slopes.Length; i++)
        {
            slopes[i] = Vector.ConditionalSelect(Vector.GreaterThan(hidden[i], default), slopes[i], default);
        }

        _toHidden.Learn(inputs, hiddenGradient, HiddenRate);
        _direct.Learn(inputs, direction, DirectRate);
        _fromHidden.Learn(_hidden, direction, HiddenRate);
    }
}
