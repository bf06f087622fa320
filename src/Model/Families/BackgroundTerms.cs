namespace StreamMtd.Model;

/// <summary>The parts of a process outside its lag mixture. All zero means there are none.</summary>
/// <param name="OutsideShare">π0, the chance that a wait is exponential and ignores the past.</param>
/// <param name="OutsideRate">μ, the rate of that exponential.</param>
/// <param name="Smoothing">a, the weight of the newest wait in the level E ← (1 − a) E + a · wait.</param>
/// <param name="Pull">p: waits are divided by (E / the window's mean wait)^p.</param>
internal readonly record struct BackgroundTerms(double OutsideShare, double OutsideRate, double Smoothing = 0, double Pull = 0);
