using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Which alerts to raise. Spikes and silences need no levels, only a budget of false alerts for each key.</summary>
public sealed record AlertOptions
{
    /// <summary>The smallest budget in events. Below it an alert would not be a rare thing.</summary>
    internal const int BudgetEventsMin = 100;

    /// <summary>Raises no alerts.</summary>
    public static AlertOptions None { get; } = new() { SpikeBudget = null, SilenceBudget = null };

    /// <summary>
    /// One false spike alert is accepted in this many events (at least 100) or this much time. Null turns them off. Default: 10,000 events.
    /// </summary>
    public Extent? SpikeBudget
    {
        get;
        init => field = Checked(value, nameof(SpikeBudget));
    } = Extent.OfEvents(10_000);

    /// <summary>The same for silence alerts. Default: 100,000 events.</summary>
    public Extent? SilenceBudget
    {
        get;
        init => field = Checked(value, nameof(SilenceBudget));
    } = Extent.OfEvents(100_000);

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

    /// <summary>A budget as a number of events, for a key whose mean wait is as given.</summary>
    internal static double EventsIn(Extent budget, double meanWait) =>
        budget.Events ?? Math.Clamp(budget.Seconds!.Value / meanWait, BudgetEventsMin, 1e15);

    private static Extent? Checked(Extent? budget, string name) =>
        budget is null or { Events: >= BudgetEventsMin } or { Seconds: > 0 }
            ? budget
            : throw new ArgumentOutOfRangeException(name, budget, $"A budget must be a span or at least {BudgetEventsMin} events.");
}
