using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>
/// Forecasts a wait from features. Each bin's hazard is the waits that have ended in it over their exposure to it, times what a
/// network makes of the features. Waits are in the learner's unit.
/// </summary>
[DataContract]
internal sealed class HazardLearner
{
    private const int Bins = WaitBins.Count;
    private const float ErrorMax = 4;
    private const float EndedMin = 1e-6f;
    private const float MemoryEvents = 50_000;

    // Neighbouring bins mostly respond alike, so each also learns from the errors of the next, the next but one, and all.
    // Larger shares would make some patterns of error grow.
    private const float NearShare = 0.5f;
    private const float FarShare = 0.25f;
    private const float CommonShare = 0.1f;

    [DataMember(Order = 0)] private Network _network = new(Bins);
    [DataMember(Order = 2)] private float[] _ended = [.. Enumerable.Repeat(0.5f, Bins)];
    [DataMember(Order = 3)] private float[] _exposure = [.. Enumerable.Range(0, Bins).Select(PriorExposure)];
    [DataMember(Order = 4)] private float[] _passed = new float[Bins];

    /// <summary>As of the last <see cref="Predict"/>.</summary>
    [DataMember(Order = 1)] public PiecewiseHazard Forecast { get; private set; } = new();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Predict(ReadOnlySpan<float> features)
    {
        float[] hazards = Forecast.Hazards;
        _network.Predict(features, hazards);
        for (int bin = 0; bin < Bins; bin += Vector<float>.Count)
        {
            (new Vector<float>(hazards, bin) * new Vector<float>(_ended, bin) / new Vector<float>(_exposure, bin)).CopyTo(hazards, bin);
        }

        Forecast.Accumulate();
    }

    /// <summary>Learns from the wait that followed the last <see cref="Predict"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Learn(ReadOnlySpan<float> features, double wait)
    {
        (int end, double width, _) = WaitBins.Locate(wait);
        float share = (float)Forecast.Shapes.HazardBefore(end, width).Share;
        float[] hazards = Forecast.Hazards;

        // The margins let each bin read its neighbours.
        Span<float> padded = stackalloc float[Bins + 4];
        Span<float> gradient = padded.Slice(2, Bins);
        Vector<float> total = default;
        for (int bin = 0; bin < Bins; bin += Vector<float>.Count)
        {
            Vector<float> number = Vector<float>.Indices + new Vector<float>(bin);
            Vector<float> ends = Vector.ConditionalSelect(Vector.Equals(number, new(end)), Vector<float>.One, default);
            Vector<float> outlasted = Vector.ConditionalSelect(Vector.LessThan(number, new(end)), Vector<float>.One, default);
            Vector<float> exposure = outlasted + (ends * share);
            Vector<float> hazard = new(hazards, bin);
            Vector<float> error = Vector.MaxNative(ends - (exposure * hazard), new(-ErrorMax));
            error.CopyTo(gradient[bin..]);
            total += error;
            (new Vector<float>(_exposure, bin) + exposure).CopyTo(_exposure, bin);
            (new Vector<float>(_passed, bin) + (outlasted * hazard)).CopyTo(_passed, bin);
        }

        Span<float> smooth = stackalloc float[Bins];
        Vector<float> shared = new(CommonShare * Vector.Sum(total));
        for (int bin = 0; bin < Bins; bin += Vector<float>.Count)
        {
            Vector<float> near = new Vector<float>(padded[(bin + 1)..]) + new Vector<float>(padded[(bin + 3)..]);
            Vector<float> far = new Vector<float>(padded[bin..]) + new Vector<float>(padded[(bin + 4)..]);
            (new Vector<float>(gradient[bin..]) + (NearShare * near) + (FarShare * far) + shared).CopyTo(smooth[bin..]);
        }

        _network.Learn(features, gradient, smooth);
        Forecast.Shapes.Learn(end, (float)width, hazards[end], _passed[end]);
        _passed[end] = 0;
        _ended[end]++;
        if (_exposure[end] > MemoryEvents)
        {
            // Every bin before it has had as much exposure, and floats must go on counting it.
            for (int bin = 0; bin <= end; bin++)
            {
                float kept = Math.Min(1, MemoryEvents / 2 / _exposure[bin]);
                _ended[bin] = Math.Max(kept * _ended[bin], EndedMin);
                _exposure[bin] *= kept;
            }
        }
    }

    // Until a bin has been reached, its hazard is one a unit, and falls as a power beyond the unit.
    private static float PriorExposure(int bin) =>
        (float)(0.5 * Math.Max(WaitBins.StartOf(bin), 1) * WaitBins.Locate(WaitBins.WaitAt(bin, 1e-6)).Slope);
}
