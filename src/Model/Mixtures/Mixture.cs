namespace StreamMtd.Model;

/// <summary>The distribution of the next wait, averaged over some draws, and the history that it depends on.</summary>
internal abstract class Mixture(DrawSet draws) : IWaitDistribution
{
    public DrawSet Draws => draws;

    /// <summary>When the coming wait began. Only a season reads it.</summary>
    public EventTime Start { get; set; }

    /// <summary>Whether no wait has been seen yet.</summary>
    public bool IsEmpty { get; protected set; } = true;

    public abstract double TypicalWait { get; }

    /// <summary>The number of values that <see cref="Export"/> writes.</summary>
    public int StateLength => draws.Count * (draws.Layout.Lags + 1);

    protected double Phase => draws.Layout.Season?.Phase(Start) ?? 0;

    /// <summary>The fastest mixture that these draws allow.</summary>
    public static Mixture Fast(DrawSet draws)
    {
        if (draws.Vectors is not { } vectors)
        {
            return new ExactMixture(draws);
        }

        return Lanes.AreWide ? new VectorMixture<WideLanes>(vectors) : new VectorMixture<PortableLanes>(vectors);
    }

    public Tail TailAt(double wait) => Evaluate(wait, speedUp: 1);

    /// <summary>
    /// The tail if time ran <paramref name="speedUp"/> times faster, while the past waits and the level stayed as they were.
    /// </summary>
    public abstract Tail Evaluate(double wait, double speedUp);

    /// <summary>The same, in double precision whatever the mixture.</summary>
    public virtual Tail EvaluateExactly(double wait, double speedUp) => Evaluate(wait, speedUp);

    /// <summary>One draw's own tail, as of the last <see cref="Evaluate"/>.</summary>
    public abstract Tail LastTailOf(int draw);

    /// <summary>The standard deviation of the log intensity over the draws, as of the last <see cref="Evaluate"/>.</summary>
    public virtual double LastLogIntensitySd()
    {
        double mean = 0;
        double square = 0;
        double first = LogHazardOf(0);
        for (int draw = 0; draw < draws.Count; draw++)
        {
            double deviation = LogHazardOf(draw) - first;
            mean += draws.Shares[draw] * deviation;
            square += draws.Shares[draw] * deviation * deviation;
        }

        return Math.Sqrt(Math.Max(square - (mean * mean), 0));
    }

    public void Append(double wait, EventTime end)
    {
        if (draws.Layout.Season is not null)
        {
            Start = end.AddSeconds(-wait);
        }

        Remember(wait, asLag: true);
        Start = end;
        IsEmpty = false;
    }

    public void Append(WaitSeries history)
    {
        int firstLag = history.Count - draws.Layout.Lags;
        for (int i = 0; i < history.Count; i++)
        {
            if (i >= firstLag)
            {
                Append(history.Waits[i], history.Ends[i]);
                continue;
            }

            if (draws.Layout.Season is not null)
            {
                Start = history.StartOf(i);
            }

            Remember(history.Waits[i], asLag: false);
        }
    }

    public abstract Mixture Clone();

    /// <summary>What <see cref="Export"/> writes, or null before the first wait.</summary>
    public double[]? Save()
    {
        if (IsEmpty)
        {
            return null;
        }

        double[] state = new double[StateLength];
        Export(state);
        return state;
    }

    /// <summary>
    /// For each draw: its level, then log2 of each lagged wait after season and level, newest first. The unit is the mean wait.
    /// </summary>
    public abstract void Export(Span<double> state);

    public virtual void Import(ReadOnlySpan<double> state) => IsEmpty = false;

    /// <summary>Moves the level on. The first wait kept as a lag fills every lag, so that the oldest takes the remaining weight.</summary>
    protected abstract void Remember(double wait, bool asLag);

    private double LogHazardOf(int draw) => Math.Log(Math.Clamp(LastTailOf(draw).Hazard, 1e-300, 1e300));
}
