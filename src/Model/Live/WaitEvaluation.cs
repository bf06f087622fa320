namespace StreamMtd.Model;

/// <summary>What the model made of one wait. Every number is finite.</summary>
/// <param name="Pit">The probability of a wait this short or shorter.</param>
/// <param name="LogScore">The log density.</param>
/// <param name="LogSurvival">The log of 1 − <paramref name="Pit"/>, which keeps its digits in the far tail.</param>
/// <param name="Intensity">The hazard after this wait.</param>
/// <param name="IntensityLow">The lower end of its 95% credible band.</param>
/// <param name="IntensityHigh">The upper end.</param>
/// <param name="PosteriorLogScore">The log density under the posterior alone.</param>
internal readonly record struct WaitEvaluation(
    double Pit,
    double LogScore,
    double LogSurvival,
    double Intensity,
    double IntensityLow,
    double IntensityHigh,
    double PosteriorLogScore);
