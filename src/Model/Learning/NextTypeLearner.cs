using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>Forecasts an event's type twice: as its wait begins, and again knowing how long that was.</summary>
[DataContract]
internal sealed class NextTypeLearner
{
    // The log wait is spread over knots this far apart, up to a few units.
    private const int Knots = 10;
    private const float KnotSpacing = 2;
    private const float FirstKnot = -13;
    private const int WaitFeatures = 2 + Knots + TypeTable.CountMax;

    [DataMember(Order = 0)] private TypeSoftmax _before = new();
    [DataMember(Order = 1)] private TypeSoftmax _knowingWait = new();
    [DataMember(Order = 2)] private int _lastType;
    [DataMember(Order = 3)] private bool _hasPredicted;

    /// <inheritdoc cref="TypeSoftmax.Probabilities"/>
    public ReadOnlySpan<float> Probabilities => _before.Probabilities;

    public void Predict(ReadOnlySpan<float> features)
    {
        _before.Predict(features);
        _hasPredicted = true;
    }

    /// <summary>Learns from the event that followed the features, and returns the log probability of its type, knowing its wait.</summary>
    /// <param name="features">Those of the last <see cref="Predict"/>.</param>
    /// <param name="wait">In the learner's unit.</param>
    /// <param name="hazard">The wait's cumulative hazard, as forecast.</param>
    /// <param name="type">The event's code.</param>
    public double Learn(ReadOnlySpan<float> features, double wait, double hazard, int type)
    {
        Span<float> inputs = stackalloc float[WaitFeatures + features.Length];
        float logWait = (float)Math.Log(wait);
        float position = Math.Clamp((logWait - FirstKnot) / KnotSpacing, 0, Knots - 1.001f);
        int knot = (int)position;
        float share = position - knot;
        inputs[0] = Math.Clamp(logWait / 3, -4, 4);
        inputs[1] = 1 - (2 * MathF.Exp(-(float)hazard));
        inputs[2 + knot] = 2 * (1 - share);
        inputs[3 + knot] = 2 * share;
        inputs[2 + Knots + _lastType] = inputs[0] + 1;
        features.CopyTo(inputs[WaitFeatures..]);

        _knowingWait.Predict(inputs);
        double logScore = Math.Log(_knowingWait.Probabilities[type]);
        _knowingWait.Learn(inputs, type);
        if (_hasPredicted)
        {
            _before.Learn(features, type);
        }

        _lastType = type;
        return logScore;
    }
}
