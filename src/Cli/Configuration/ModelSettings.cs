using System.Text.RegularExpressions;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>Which model is fitted, and how.</summary>
internal static partial class ModelSettings
{
    public static readonly Setting<Family> Family = new(
        "family",
        "NAME",
        $"One of {string.Join(", ", Model.Family.All)}. Default: adaptive.",
        text => Model.Family.Named(Parse.OneOf([.. Model.Family.All.Select(family => family.Name)])(text)));

    public static readonly Setting<int> Lags = new(
        "lags",
        "N",
        "How many earlier waits the next may depend on. Default: 15.",
        Parse.Whole(1, Layout.LagsMax));

    public static readonly Setting<string> PriorSet = new(
        "priors",
        "default|paper",
        "Priors that follow the mean wait, or the paper's in the data's own unit.",
        Parse.OneOf("default", "paper"));

    public static readonly Setting<Func<Priors, Priors>> OnePrior = new(
        "prior",
        "NAME=LAW",
        "Replace one prior, as in shape=gamma(6,1), harmonics=normal(0,1) or weights=dp(5,6). May be repeated.",
        ReadPrior,
        SettingShape.Map);

    public static readonly Setting<int> Harmonics = new(
        "harmonics",
        "J",
        "Fit a season with this many harmonics. Needs --period.",
        Parse.Whole(0, Season.HarmonicsMax));

    public static readonly Setting<double> Period = new(
        "period",
        "SPAN",
        "The season's length, such as 1d. A plain number is seconds.",
        Parse.Span);

    public static readonly Setting<SeasonKind> SeasonForm = new(
        "season",
        "clock|paper",
        "How the season applies. The paper's form fits but cannot forecast. Default: clock.",
        Parse.Choice<SeasonKind>);

    public static readonly Setting<int> Seed = new("seed", "N", "Chooses the random numbers. Default: 1.", Parse.Whole(0));

    public static readonly Setting<int> Threads = new(
        "threads",
        "N",
        "The most threads to fit or replay on, which --engines and --refit-cores follow. Default: one for each processor.",
        Parse.Whole(1, 1024));

    public static readonly Setting<int> Ess = new(
        "ess",
        "N",
        "Sample until this many effective draws. Default: 1000 for one fit, 100 for a refit.",
        Parse.Whole(10, FitOptions.EssMax));

    public static readonly Setting<int> Chains = new(
        "chains",
        "N",
        "The number of Markov chains. Default: 2.",
        Parse.Whole(1, FitOptions.ChainsMax));

    public static readonly Setting<bool> Calibrate = new(
        "calibrate",
        "on|off",
        "Correct live forecasts for what the model misses, such as a throttle. Default: on for adaptive only.",
        Parse.Flag);

    public static IEnumerable<Setting> All =>
        [Family, Lags, PriorSet, OnePrior, Harmonics, Period, SeasonForm, Seed, Threads, Ess, Chains, Calibrate];

    public static FitOptions Read(Settings settings)
    {
        FitOptions defaults = new();
        FitOptions options = new()
        {
            Family = settings.Get(Family, defaults.Family),
            Lags = settings.Get(Lags, defaults.Lags),
            Priors = ReadPriors(settings),
            Season = ReadSeason(settings),
            Seed = settings.Get(Seed, defaults.Seed),
            Threads = settings.Get(Threads, defaults.Threads),
            Ess = settings.Optional(Ess),
            Chains = settings.Get(Chains, defaults.Chains),
            Calibrate = settings.Optional(Calibrate),
        };
        options.Validate();
        return options;
    }

    public static Season? ReadSeason(Settings settings)
    {
        SeasonKind kind = settings.Get(SeasonForm, SeasonKind.Clock);
        return (settings.Optional(Harmonics), settings.Optional(Period)) switch
        {
            (0, _) or (null, null) => null,
            (int harmonics, double period) => new Season(harmonics, period, kind),
            (null, _) => throw new BadInputException("--period needs --harmonics, the number of harmonics in the season."),
            _ => throw new BadInputException("--harmonics needs --period, the length of the season."),
        };
    }

    private static Priors ReadPriors(Settings settings)
    {
        IEnumerable<Func<Priors, Priors>> replacements = settings.All(OnePrior);
        Priors priors = settings.Find(PriorSet) == "paper" ? Priors.Paper : Priors.Default;
        foreach (Func<Priors, Priors> replace in replacements)
        {
            priors = replace(priors);
        }

        return priors;
    }

    private static Func<Priors, Priors> ReadPrior(string text)
    {
        const string Expected =
            "NAME=LAW(a,b), where LAW is normal, lognormal, logitnormal, gamma, beta or uniform, or weights=dp(concentration,decay)";
        Match match = PriorText().Match(text.ToLowerInvariant());
        if (!match.Success)
        {
            throw new FormatException(Expected);
        }

        string name = match.Groups[1].Value;
        string law = match.Groups[2].Value;
        double first = Parse.Number(match.Groups[3].Value);
        double second = Parse.Number(match.Groups[4].Value);
        if (name == "weights")
        {
            return law == "dp" ? priors => priors.WithWeights(first, second) : throw new FormatException(Expected);
        }

        Prior prior = law switch
        {
            "normal" => Prior.Normal(first, second),
            "lognormal" => Prior.LogNormal(first, second),
            "logitnormal" => Prior.LogitNormal(first, second),
            "gamma" => Prior.Gamma(first, second),
            "beta" => Prior.Beta(first, second),
            "uniform" => Prior.Uniform(first, second),
            _ => throw new FormatException(Expected),
        };
        return priors => priors.With(name, prior);
    }

    [GeneratedRegex(@"^\s*(\w+)\s*=\s*(\w+)\s*\(([^,]+),([^,]+)\)\s*$")]
    private static partial Regex PriorText();
}
