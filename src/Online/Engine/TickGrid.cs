namespace StreamMtd.Online;

/// <summary>When a quiet key's ticks fall: evenly up to a limit, and after it at each doubling of the wait, or not at all.</summary>
/// <param name="Seconds">Between the even ticks.</param>
/// <param name="EvenTicks">How many of those there are.</param>
/// <param name="Doubles">Whether any follow them.</param>
internal readonly record struct TickGrid(double Seconds, double EvenTicks, bool Doubles)
{
    private const double Rounding = 1e-9;

    /// <summary>The ticks up to that wait.</summary>
    public double CountAt(double quiet)
    {
        double even = Seconds > 0 ? Math.Floor((quiet / Seconds) + Rounding) : 0;
        if (even <= EvenTicks)
        {
            return even;
        }

        return EvenTicks + (Doubles ? Math.Floor(Math.Log2(even / EvenTicks)) : 0);
    }

    /// <summary>The wait at which the next tick falls. Infinite if none does.</summary>
    public double NextAfter(double quiet)
    {
        double number = CountAt(quiet) + 1;
        if (number <= EvenTicks)
        {
            return number * Seconds;
        }

        return Doubles ? Math.ScaleB(EvenTicks * Seconds, (int)(number - EvenTicks)) : double.PositiveInfinity;
    }
}
