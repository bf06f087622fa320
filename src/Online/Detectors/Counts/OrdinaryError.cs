using System.Runtime.Serialization;

namespace StreamMtd.Online;

/// <summary>How far a kind of window's count ordinarily is from its forecast. A score is an error in these units.</summary>
[DataContract]
internal struct OrdinaryError
{
    // Two whole windows.
    private const int StepsToLearn = 2 * WindowRule.Steps;

    // However steady a key has been, this share more or less is no surprise.
    private const double LeastShare = 0.05;

    // An opening or a batch that comes this share of a slot early or late is none either.
    private const double RangeShare = 0.3;

    // A count cannot fall below zero, so the noise shrinks with it, down to this share. Then half is as surprising as twice.
    private const double ShareMin = 0.2;

    // An error counts as at most this many ordinary ones, so that an incident teaches little.
    private const double ErrorMax = 3;

    // Sums over about a week, which give busy hours the greater say.
    [DataMember(Order = 0)] private float _errors;
    [DataMember(Order = 1)] private float _roots;
    [DataMember(Order = 2)] private int _steps;

    public readonly bool IsKnown => _steps == StepsToLearn;

    /// <param name="seen">A window's events.</param>
    /// <param name="expected">Those forecast.</param>
    /// <param name="range">How far the forecast itself is in doubt.</param>
    public readonly double Score(double seen, double expected, double range) =>
        (seen - expected) / Noise(expected + 1, range, share: Math.Clamp((seen + 1) / (expected + 1), ShareMin, 1));

    /// <param name="seen">A window's events.</param>
    /// <param name="expected">Those forecast.</param>
    /// <param name="seconds">The time since the window before.</param>
    public void Learn(double seen, double expected, double seconds)
    {
        double error = Math.Min(Math.Abs(seen - expected), ErrorMax * Noise(expected + 1, range: 0, share: 1));
        double kept = 1 / (1 + (Math.Min(seconds, Clock.Day) / Clock.Week));
        _errors = (float)((kept * _errors) + error);
        _roots = (float)((kept * _roots) + Math.Sqrt(expected + 1));
        _steps = Math.Min(_steps + 1, StepsToLearn);
    }

    /// <summary>At least the Poisson noise of a count midway between the expected one and that share of it.</summary>
    private readonly double Noise(double expected, double range, double share)
    {
        // This turns a mean absolute error into a standard deviation.
        double dispersion = _steps > 0 ? share * Math.Sqrt(Math.PI / 2) * _errors / _roots : 0;
        double least = share * LeastShare * expected;
        double doubt = share * RangeShare * range;
        return Math.Sqrt((Math.Max((1 + share) / 2, dispersion * dispersion) * expected) + (least * least) + (doubt * doubt));
    }
}
