using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Counts cannot be taken back, so a key whose clock goes back is learned afresh. Weeks of learning are set aside rather than lost,
/// and return if the clock does.
/// </summary>
internal static class CountStates
{
    /// <summary>The state that is to count a row at this time.</summary>
    public static CountState For(EventTime time, CountState? current, Alarm alarm)
    {
        if (current is null)
        {
            return CountState.StartingAt(time);
        }

        if (current.Ahead?.Gaps.Stamps <= current.Gaps.Stamps)
        {
            current.Ahead = null;
        }

        if (time.Nanoseconds < current.Gaps.LastRow.Nanoseconds)
        {
            Leave(current, time, "The key's clock went back, so it is learned afresh.", alarm);
            CountState fresh = CountState.StartingAt(time);
            fresh.Ahead = current.Ahead ?? current;
            return fresh;
        }

        if (current.Ahead is { } ahead && time.Nanoseconds >= ahead.Gaps.LastRow.Nanoseconds)
        {
            Leave(current, time, "The key's clock has come back to where it was.", alarm);
            return ahead;
        }

        return current;
    }

    private static void Leave(CountState state, EventTime time, string reason, Alarm alarm)
    {
        if (state.Incidents.IsOpen)
        {
            state.Incidents.Close(time, reason, alarm);
        }
    }
}
