namespace StreamMtd.Model;

/// <summary>A posterior cut down to what a live key needs: a few kilobytes. Immutable, so a swap replaces one reference.</summary>
internal sealed class LiveModel
{
    private const byte Format = 1;

    private LiveModel(
        DrawSet draws,
        int events,
        IReadOnlyList<ParameterSummary> parameters,
        double spreadFactor,
        int generation,
        Calibration? calibration)
    {
        Draws = draws;
        Events = events;
        Parameters = parameters;
        SpreadFactor = spreadFactor;
        Generation = generation;
        Calibration = calibration;
        Converged = Posterior.HaveConverged(parameters, Lags);
        Endogeneity = 1 - draws.Layout.Family.BackgroundAt([.. parameters.Select(parameter => parameter.Mean)]).OutsideShare;
    }

    /// <summary>A few draws whose weighted forecasts match those of the whole posterior.</summary>
    public DrawSet Draws { get; }

    public Family Family => Draws.Layout.Family;

    public int Lags => Draws.Layout.Lags;

    public Season? Season => Draws.Layout.Season;

    public double MeanWait => Draws.MeanWait;

    public int Events { get; }

    /// <summary>Summaries of the whole posterior.</summary>
    public IReadOnlyList<ParameterSummary> Parameters { get; }

    public bool Converged { get; }

    public double Endogeneity { get; }

    /// <summary>The spread of the log intensity over the whole posterior, divided by its spread over <see cref="Draws"/>.</summary>
    public double SpreadFactor { get; }

    /// <summary>How many refits have led to this model, each starting from the last.</summary>
    public int Generation { get; }

    /// <summary>Null when forecasts are the posterior's own.</summary>
    public Calibration? Calibration { get; }

    /// <param name="posterior">All the draws.</param>
    /// <param name="history">The waits that it was fitted to, or null when they are not at hand.</param>
    /// <param name="calibrate">Whether to learn a correction from the history.</param>
    /// <param name="generation">See <see cref="Generation"/>.</param>
    public static LiveModel From(Posterior posterior, WaitSeries? history, bool calibrate, int generation = 0)
    {
        (DrawSet draws, double spreadFactor) = Coreset.Choose(posterior.Draws, history);
        return new(
            draws,
            posterior.Events,
            posterior.Parameters,
            spreadFactor,
            generation,
            calibrate && history is not null ? Calibration.Learn(draws, history) : null);
    }

    /// <param name="reader">Placed where <see cref="Write"/> began.</param>
    /// <param name="family">The configured family, which may be the user's own. A model of another built-in one is read too.</param>
    public static LiveModel Read(BinaryReader reader, Family family)
    {
        if (reader.ReadByte() is not Format and byte format)
        {
            throw new InvalidDataException($"The model has format {format}, and this release reads format {Format}.");
        }

        try
        {
            string name = reader.ReadString();
            int lags = reader.ReadByte();
            int harmonics = reader.ReadByte();
            Season? season = harmonics == 0 ? null : new Season(harmonics, reader.ReadDouble(), (SeasonKind)reader.ReadByte());
            Layout layout = new(name == family.Name ? family : Family.Named(name), lags, season);
            int events = reader.ReadInt32();
            int generation = reader.ReadInt32();
            int count = reader.ReadByte();
            double[] scalars = reader.ReadFinite(2);
            DrawSet draws = new(layout, scalars[0], reader.ReadFinite(count * layout.Width), reader.ReadFinite(count));
            ParameterSummary[] parameters =
            [
                .. layout.Names.Zip(reader.ReadFinite(6 * layout.Width).Chunk(6), (parameter, v) =>
                    new ParameterSummary(parameter, v[0], v[1], v[2], v[3], v[4], v[5])),
            ];
            return new(draws, events, parameters, scalars[1], generation, reader.ReadBoolean() ? Calibration.Read(reader) : null);
        }
        catch (BadInputException unusable)
        {
            throw new InvalidDataException(unusable.Message, unusable);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Format);
        writer.Write(Family.Name);
        writer.Write((byte)Lags);
        writer.Write((byte)(Season?.Harmonics ?? 0));
        if (Season is not null)
        {
            writer.Write(Season.PeriodSeconds);
            writer.Write((byte)Season.Kind);
        }

        writer.Write(Events);
        writer.Write(Generation);
        writer.Write((byte)Draws.Count);
        writer.WriteAll([MeanWait, SpreadFactor]);
        for (int draw = 0; draw < Draws.Count; draw++)
        {
            writer.WriteAll(Draws[draw]);
        }

        writer.WriteAll(Draws.Shares);
        foreach (ParameterSummary parameter in Parameters)
        {
            writer.WriteAll([parameter.Mean, parameter.Sd, parameter.Low, parameter.High, parameter.Ess, parameter.Rhat]);
        }

        writer.Write(Calibration is not null);
        Calibration?.Write(writer);
    }
}
