using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Which alerts to raise. Spikes and silences need no levels, only a budget of false alerts for each key.</summary>
public sealed record AlertOptions
{
    /// <summary>The smallest budget in events. Below it an alert would not be a rare thing.</summary>
    internal const int BudgetEventsMin = 100;

    private static readonly Extent DefaultBudget = Extent.OfSeconds(7 * 86_400);

    /// <summary>Raises no alerts.</summary>
    public static AlertOptions None { get; } = new() { SpikeBudget = null, SilenceBudget = null };

    /// <summary>
    /// One false spike alert is accepted for each key in this much time. Null turns them off. The default is a week.
    /// A budget in events, of at least 100, uses the model's detectors alone.
    /// </summary>
    public Extent? SpikeBudget
    {
        get;
        init => field = Checked(value, nameof(SpikeBudget));
    } = DefaultBudget;

    /// <summary>The same for silences and drops together. A budget in events raises no drops.</summary>
    public Extent? SilenceBudget
    {
        get;
        init => field = Checked(value, nameof(SilenceBudget));
    } = DefaultBudget;

    /// <summary>No shorter wait is a silence, however unlikely. Default: zero.</summary>
    public TimeSpan SilenceMin
    {
        get;
        init =>
            field =
                value >= TimeSpan.Zero
                    ? value
                    : throw new ArgumentOutOfRangeException(nameof(SilenceMin), value, "The span must not be negative.");
    }

    /// <summary>Times that count towards neither a silence nor a threshold.</summary>
    public IReadOnlyList<ClosedHours> Closed
    {
        get;
        init => field = [.. value];
    } = [];

    /// <summary>Hard limits on silence, which hold from a key's first event. The shortest that matches a key applies to it.</summary>
    public IReadOnlyList<Deadline> Deadlines
    {
        get;
        init => field = [.. value];
    } = [];

    /// <summary>Whose days and weeks a key's usual counts follow, across clock changes too. The default is UTC.</summary>
    public TimeZoneInfo TimeZone { get; init; } = TimeZoneInfo.Utc;

    /// <summary>Levels that the rate must not stay beyond. Every rule that matches a key applies to it.</summary>
    public IReadOnlyList<ThresholdRule> Thresholds
    {
        get;
        init => field = [.. value.DistinctBy(rule => rule.ToString())];
    } = [];

    /// <summary>Detectors of your own, which run beside the built-in ones.</summary>
    public IReadOnlyList<DetectorRegistration> Detectors
    {
        get;
        init => field = [.. value];
    } = [];

    /// <summary>Only the study that leaves out each source in turn sets these two.</summary>
    internal ThresholdShape SpikeShape { get; init; } = ThresholdShape.OfSpikes;

    internal ThresholdShape DropShape { get; init; } = ThresholdShape.OfDrops;

    internal bool HasBudgetInEvents => SpikeBudget?.Events is not null || SilenceBudget?.Events is not null;

    /// <summary>A budget as a number of events, for a key whose mean wait is as given.</summary>
    internal static double EventsIn(Extent budget, double meanWait) =>
        budget.Events ?? Math.Clamp(budget.Seconds!.Value / meanWait, BudgetEventsMin, 1e15);

    private static Extent? Checked(Extent? budget, string name) =>
        budget is null or { Events: >= BudgetEventsMin } or { Seconds: > 0 }
            ? budget
            : throw new ArgumentOutOfRangeException(name, budget, $"A budget must be a span or at least {BudgetEventsMin} events.");
}
