using StreamMtd.Model;
using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Fitting;

/// <summary>Which model to fit, and how hard to work. The same options and waits give the same draws at any number of threads.</summary>
public sealed record FitOptions
{
    internal const int ChainsMax = 64;
    internal const int EssMax = 100_000;

    /// <summary>The default is <c>adaptive</c>.</summary>
    public Family Family { get; init; } = Family.Default;

    /// <summary>How many earlier waits the next may depend on, from 1 to 100. The default is 15.</summary>
    public int Lags { get; init; } = 15;

    /// <summary>The default is <see cref="Priors.Default"/>.</summary>
    public Priors Priors { get; init; } = Priors.Default;

    /// <summary>A cycle in the rate. The default is none.</summary>
    public Season? Season { get; init; }

    /// <summary>Chooses the random numbers. The default is 1.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>
    /// Sampling stops when every parameter, but the weights below 0.05, has this many effective draws: from 10 to 100,000.
    /// The default is 1,000 for a single fit and 100 for a live refit.
    /// </summary>
    public int? Ess { get; init; }

    /// <summary>From 1 to 64. The default is 2.</summary>
    public int Chains { get; init; } = 2;

    /// <summary>The most threads to use. The default is one for each processor.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>
    /// Whether live forecasts mix the posterior with an online learner, which finds what the model misses, such as a feed's throttle.
    /// By default they do for <c>adaptive</c>, and every other family is left exact.
    /// </summary>
    public bool? Calibrate { get; init; }

    internal bool Calibrates => Calibrate ?? Family is AdaptiveFamily;

    /// <summary>For repeated fits of which only the draws are read.</summary>
    internal bool SkipsExcitation { get; init; }

    /// <summary>The fewest waits that can be fitted: the lags, which are only conditioned on, and a few to learn from.</summary>
    internal int WaitsMin => Lags + 5;

    internal bool FitsExcitationTo(WaitSeries series) => !SkipsExcitation && (Family is AdaptiveFamily || series.Types is not null);

    /// <summary>Refuses bad options by name.</summary>
    internal Layout Validate()
    {
        Require(Ess is null or (>= 10 and <= EssMax), "FitOptions.Ess", $"from 10 to {EssMax}, not {Ess}");
        Require(Chains is >= 1 and <= ChainsMax, "FitOptions.Chains", $"from 1 to {ChainsMax}, not {Chains}");
        Require(Threads > 0, "FitOptions.Threads", $"above 0, not {Threads}");
        Layout layout = new(Family, Lags, Season);
        Priors.Resolve(layout, meanWait: 1);
        return layout;
    }
}
