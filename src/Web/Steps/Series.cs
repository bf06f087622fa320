namespace StreamMtd.Web;

/// <summary>
/// Steps of equal width with no gaps, oldest first. The last is not over yet. <paramref name="FirstIndex"/> counts steps from the epoch.
/// </summary>
internal sealed record Series<T>(double StepSeconds, long FirstIndex, T[] Steps)
    where T : struct, IStep<T>
{
    public static long FloorDivide(long dividend, long divisor)
    {
        (long quotient, long rest) = Math.DivRem(dividend, divisor);
        return rest < 0 ? quotient - 1 : quotient;
    }

    /// <summary>The start of a step, in seconds since the epoch.</summary>
    public double TimeOf(int row) => (FirstIndex + row) * StepSeconds;

    public Series<T> Merge(int factor)
    {
        long first = FloorDivide(FirstIndex, factor);
        T[] merged = new T[Steps.Length == 0 ? 0 : FloorDivide(FirstIndex + Steps.Length - 1, factor) - first + 1];
        for (int row = 0; row < Steps.Length; row++)
        {
            merged[FloorDivide(FirstIndex + row, factor) - first].Merge(Steps[row]);
        }

        return new(StepSeconds * factor, first, merged);
    }
}
