using StreamMtd.Model;

namespace StreamMtd.Web;

/// <summary>What the clock of some keys shows when it is not the present, as with a recording or a backlog.</summary>
/// <param name="Keys">How many keys have such a clock.</param>
/// <param name="Time">The latest that one of them shows.</param>
/// <param name="Behind">The seconds from then to the wall clock; negative if it is ahead.</param>
internal sealed record DataClock(int Keys, EventTime Time, double Behind)
{
    private const double ToleranceSeconds = 120;

    /// <summary>Null if each of the keys' <paramref name="times"/> is close to the present.</summary>
    public static DataClock? Of(IEnumerable<EventTime> times, TimeProvider clock)
    {
        EventTime present = EventTime.From(clock.GetUtcNow());
        EventTime[] distant = [.. times.Where(time => Math.Abs(present.SecondsSince(time)) > ToleranceSeconds)];
        if (distant.Length == 0)
        {
            return null;
        }

        EventTime latest = distant.MaxBy(time => time.Nanoseconds);
        return new(distant.Length, latest, present.SecondsSince(latest));
    }
}
