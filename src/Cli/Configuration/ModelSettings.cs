using System.Text.RegularExpressions;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>Which model is fitted, and how.</summary>
internal static partial class ModelSettings
{
    private static readonly SettingTable<FitOptions> Table = new();

    public static readonly Setting<Family> Family = Table.Add(
        "--family NAME", ParseFamily, options => options.Family,
        $"One of {string.Join(", ", Model.Family.All)}. Default: adaptive.");

    public static readonly Setting<int> Lags = Table.Add(
        "--lags N", Parse.Whole(1, Layout.LagsMax), options => options.Lags,
        "How many earlier waits the next may depend on. Default: 15.");

    public static readonly Setting<string> PriorSet = Table.Add(
        "--priors default|paper", Parse.OneOf("default", "paper"),
        "Priors that follow the mean wait, or the paper's in the data's own unit.");

    public static readonly Setting<Func<Priors, Priors>> OnePrior = Table.Add(
        "--prior NAME=LAW", ReadPrior,
        "Replace one prior, as in shape=gamma(6,1), harmonics=normal(0,1) or weights=dp(5,6). May be repeated.",
        SettingShape.Map);

    public static readonly Setting<int> Harmonics = Table.Add(
        "--harmonics J", Parse.Whole(0, Season.HarmonicsMax),
        "Fit a season with this many harmonics. Needs --period.");

    public static readonly Setting<double> Period = Table.Add(
        "--period SPAN", Parse.Span,
        "The season's length, such as 1d. A plain number is seconds.");

    public static readonly Setting<SeasonKind> SeasonForm = Table.Add(
        "--season clock|paper", Parse.Choice<SeasonKind>,
        "How the season applies. The paper's form fits but cannot forecast. Default: clock.",
        partOf: options => options.Season);

    public static readonly Setting<int> Seed = Table.Add(
        "--seed N", Parse.Whole(0), options => options.Seed,
        "Chooses the random numbers. Default: 1.");

    public static readonly Setting<int> Threads = Table.Add(
        "--threads N", Parse.Whole(1, 1024), options => options.Threads,
        "The most threads to fit or replay on, which --engines and --refit-cores follow. Default: one for each processor.");

    public static readonly Setting<int> Ess = Table.Add(
        "--ess N", Parse.Whole(10, FitOptions.EssMax), options => options.Ess,
        "Sample until this many effective draws. Default: 1000 for one fit, 100 for a refit.");

    public static readonly Setting<int> Chains = Table.Add(
        "--chains N", Parse.Whole(1, FitOptions.ChainsMax), options => options.Chains,
        "The number of Markov chains. Default: 2.");

    public static readonly Setting<bool> Calibrate = Table.Add(
        "--calibrate on|off", Parse.Flag, options => options.Calibrate,
        "Correct live forecasts for what the model misses, such as a throttle. Default: on for adaptive only.");

    public static IEnumerable<Setting> All => Table.All;

    /// <summary>Refits keep the shape of a <paramref name="saved"/> model, except where the user has set another.</summary>
    public static FitOptions Read(Settings settings, Posterior? saved = null)
    {
        FitOptions start = saved is null ? new() : new() { Family = saved.Family, Lags = saved.Lags };
        Season? season = ReadSeason(settings) ?? (settings.Has(Harmonics) ? null : saved?.Season);
        FitOptions options = Table.Fill(start with { Priors = ReadPriors(settings), Season = season }, settings);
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

    private static Family ParseFamily(string text) =>
        Model.Family.Named(Parse.OneOf([.. Model.Family.All.Select(family => family.Name)])(text));

    private static Priors ReadPriors(Settings settings)
    {
        Priors chosen = settings.Find(PriorSet) == "paper" ? Priors.Paper : Priors.Default;
        return settings.All(OnePrior).Aggregate(chosen, (priors, replace) => replace(priors));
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
