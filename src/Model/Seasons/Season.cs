namespace StreamMtd.Model;

/// <summary>How a seasonal factor μ(t) turns a wait into the wait z that the family sees.</summary>
public enum SeasonKind
{
    /// <summary>z = ∫ dt / μ(t) over the wait. It is a proper process, and runs live.</summary>
    Clock,

    /// <summary>z = wait / μ(t) at the wait's end, as in the paper. It fits, but cannot forecast.</summary>
    Paper,
}

/// <summary>A cycle in the rate: log μ(t) = Σ sin<i>j</i> · sin(jωt) + cos<i>j</i> · cos(jωt), with t counted from the epoch.</summary>
/// <param name="Harmonics">The number of pairs of terms, from 1 to 24.</param>
/// <param name="PeriodSeconds">The cycle's length, 2π / ω.</param>
/// <param name="Kind">How the factor applies.</param>
public sealed record Season(int Harmonics, double PeriodSeconds, SeasonKind Kind = SeasonKind.Clock)
{
    internal const int HarmonicsMax = 24;

    internal bool IsValid =>
        Harmonics is >= 1 and <= HarmonicsMax && PeriodSeconds is >= 1e-6 and <= 4e9 && Kind is SeasonKind.Clock or SeasonKind.Paper;

    internal IEnumerable<Parameter> Parameters =>
        from name in (string[])["sin", "cos"]
        from order in Enumerable.Range(1, Harmonics)
        select new Parameter($"{name}{order}", double.NegativeInfinity, double.PositiveInfinity, _ => Prior.Normal(0, 1.0 / order))
        {
            PaperPrior = Prior.Normal(0, Math.Sqrt(10)),
        };

    /// <summary>How far through its cycle an instant is, from 0 up to 1.</summary>
    internal double Phase(EventTime time)
    {
        // The remainder is taken in whole nanoseconds, since a double cannot hold a modern epoch exactly.
        long period = (long)Math.Round(PeriodSeconds * 1e9);
        long within = time.Nanoseconds % period;
        if (within < 0)
        {
            within += period;
        }

        return Math.Min((double)within / period, Math.BitDecrement(1));
    }

    /// <summary>The terms that multiply the coefficients: all the sines, then all the cosines.</summary>
    internal void Basis(double phase, Span<double> terms)
    {
        (double sin1, double cos1) = double.SinCosPi(2 * phase);
        double sin = sin1;
        double cos = cos1;
        for (int j = 0; j < Harmonics; j++)
        {
            terms[j] = sin;
            terms[Harmonics + j] = cos;
            double nextSin = (sin * cos1) + (cos * sin1);
            cos = (cos * cos1) - (sin * sin1);
            sin = nextSin;
        }
    }

    /// <summary>log μ at a phase.</summary>
    internal double LogFactor(ReadOnlySpan<double> coefficients, double phase)
    {
        Span<double> terms = stackalloc double[2 * Harmonics];
        Basis(phase, terms);
        return System.Numerics.Tensors.TensorPrimitives.Dot(coefficients, terms);
    }
}
