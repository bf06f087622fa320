using System.Numerics.Tensors;
using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>One type's events: in the steps of the latest window, and usually.</summary>
[DataContract]
internal sealed class TypeCounts
{
    [DataMember(Order = 0)] private Ring<float> _steps;
    [DataMember(Order = 1)] private OrdinaryError _error;

    /// <summary>Those in the step under way.</summary>
    [DataMember(Order = 2)] public double Open { get; set; }

    /// <summary>Those of about the last day.</summary>
    [DataMember(Order = 3)] public double Usual { get; private set; }

    public double Seen => TensorPrimitives.Sum<float>(_steps.Values) + Open;

    public ref OrdinaryError Error => ref _error;

    public void EndStep(double expected, double seconds)
    {
        // Twice the usual lets a lasting change in, but hardly a flood.
        double learned = _error.IsKnown ? Math.Min(Open, (2 * expected) + 1) : Open;
        Usual = (Usual / (1 + (Math.Min(seconds, Clock.Hour) / Clock.Day))) + learned;
        _steps.Add((float)Open, WindowRule.Steps);
        Open = 0;
    }

    public void Restart()
    {
        _steps = default;
        Open = 0;
    }
}
