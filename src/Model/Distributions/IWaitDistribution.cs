namespace StreamMtd.Model;

/// <summary>A distribution at one wait.</summary>
/// <param name="LogSurvival">The log of the probability of waiting longer.</param>
/// <param name="Hazard">The density over the survival: the intensity after waiting this long.</param>
internal readonly record struct Tail(double LogSurvival, double Hazard)
{
    public double LogDensity => LogSurvival + Math.Log(Hazard);
}

/// <summary>The distribution of one wait, in the form that the search for quantiles needs.</summary>
internal interface IWaitDistribution
{
    /// <summary>Any wait of the right size. The nearer the median, the shorter the search.</summary>
    double TypicalWait { get; }

    Tail TailAt(double wait);
}
