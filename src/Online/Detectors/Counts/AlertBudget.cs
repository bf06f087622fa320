namespace StreamMtd.Online;

/// <summary>
/// A budget of one alert in so many seconds. A statistic keeps to it by firing only above nearly all of its own recent peaks, so the
/// budget holds whatever the key's volume, and however far from Poisson it is.
/// </summary>
internal readonly record struct AlertBudget(double Seconds)
{
    /// <summary>How many periods' peaks are remembered.</summary>
    public const int Periods = 28;

    /// <summary>A threshold is this many times the peak that sets it.</summary>
    public const double Margin = 1.15;

    /// <summary>The longest that a period lasts.</summary>
    public double PeriodSeconds => Math.Clamp(Seconds / 7, 1, Clock.Day);

    /// <summary>
    /// Which of that many peaks, from the highest, sets the threshold: the third of 28, or a higher one for a longer budget.
    /// </summary>
    public int Rank(int peaks) => Math.Clamp((int)Math.Ceiling(0.75 * peaks * PeriodSeconds / Seconds), 1, peaks);

    /// <summary>At least 1, and more while the history is shorter than four budgets, since it has not yet shown its worst.</summary>
    public double Youth(double age) => Math.Pow(Math.Max(1, 4 * Seconds / Math.Min(age, Periods * PeriodSeconds)), 0.1);

    /// <summary>The log of the number of tests, each that long, in four budgets.</summary>
    public double LogTests(double testSeconds) => Math.Log(Math.Max(4 * Seconds / testSeconds, 10));
}
