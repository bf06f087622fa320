using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Model;

/// <summary>How stamps become the waits that a model sees.</summary>
public sealed record TimingOptions
{
    /// <summary>The clock's tick, within which events are jittered. Null, the default, detects it, and 0 turns jitter off.</summary>
    public double? ResolutionSeconds { get; init; }

    /// <summary>What to make of events with one stamp. By default they are merged.</summary>
    public TieRule Ties { get; init; }

    /// <summary>
    /// A longer wait is a night or an outage, and is not fitted. A number of events means that many mean waits; the default is 500.
    /// </summary>
    public Extent MaxGap { get; init; } = Extent.OfEvents(500);

    internal void Validate()
    {
        Require(ResolutionSeconds is null or 0 or (>= 1e-9 and <= 1e9), "TimingOptions.ResolutionSeconds", "0, or from 1 ns to 30 years");
        Require(MaxGap is { Seconds: not null } or { Events: >= 2 }, "TimingOptions.MaxGap", "a span, or at least 2 mean waits");
        if (Ties == TieRule.Spread && ResolutionSeconds == 0)
        {
            throw new BadInputException(
                "TimingOptions.Ties = Spread needs a tick to spread over, so it cannot go with TimingOptions.ResolutionSeconds = 0.");
        }
    }
}
