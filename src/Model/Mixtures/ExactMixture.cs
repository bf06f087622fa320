using MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>
/// The model as written, in double precision and on logarithms. It serves any family, and is the reference that the vector
/// code is tested against.
/// </summary>
internal sealed class ExactMixture(DrawSet draws) : Mixture(draws)
{
    private readonly int _lags = draws.Layout.Lags;
    private readonly double[] _levels = [.. Enumerable.Repeat(1.0, draws.Count)];
    private readonly double[] _lagged = new double[draws.Count * draws.Layout.Lags];
    private readonly Tail[] _tails = new Tail[draws.Count];
    private Margin[]? _firstWaits;

    public override double TypicalWait => Draws.MeanWait * _levels[0];

    /// <summary>The log density at the last <see cref="Evaluate"/>, which stays exact where the hazard underflows.</summary>
    public double LastLogDensity { get; private set; }

    private Family Family => Draws.Layout.Family;

    /// <summary>An endless run of waits under the first draw, from time 0.</summary>
    public static IEnumerable<double> Simulate(DrawSet draws, int seed)
    {
        ExactMixture state = new(draws);
        Random random = Seeds.Stream(seed);
        while (true)
        {
            yield return state.Advance(random);
        }
    }

    public override Tail Evaluate(double wait, double speedUp)
    {
        LogSum density = new();
        LogSum survival = new();
        double phase = Phase;
        for (int draw = 0; draw < Draws.Count; draw++)
        {
            SeasonalWait seasonal = Draws.Clocks?[draw].Convert(phase, wait) ?? new(wait, 1);
            double stretch = speedUp / LevelFactor(draw);
            (double logDensity, double logSurvival) = EvaluateDraw(draw, seasonal.Wait * stretch, speedUp);
            logDensity += Math.Log(seasonal.Speed * stretch);
            _tails[draw] = new Tail(logSurvival, Math.Exp(logDensity - logSurvival));
            density.Add(logDensity, Draws.Shares[draw]);
            survival.Add(logSurvival, Draws.Shares[draw]);
        }

        LastLogDensity = density.Value;
        return new Tail(Math.Min(survival.Value, 0), Math.Exp(LastLogDensity - survival.Value));
    }

    public override Tail LastTailOf(int draw) => _tails[draw];

    /// <summary>Appends a random next wait under the first draw, and returns it.</summary>
    public double Advance(Random random)
    {
        double wait = Math.Clamp(LevelFactor(0) * DrawWait(random), 1e-80, 1e80);
        if (Draws.Clocks is { } clocks)
        {
            wait = clocks[0].Invert(Phase, wait);
        }

        Append(wait, Start.AddSeconds(wait));
        return wait;
    }

    public override Mixture Clone()
    {
        ExactMixture clone = new(Draws) { Start = Start, IsEmpty = IsEmpty };
        _levels.CopyTo(clone._levels, 0);
        _lagged.CopyTo(clone._lagged, 0);
        return clone;
    }

    public override void Export(Span<double> state)
    {
        for (int i = 0; i < state.Length; i++)
        {
            (int draw, int slot) = Math.DivRem(i, _lags + 1);
            state[i] = slot == 0 ? _levels[draw] : Math.Log2(_lagged[(draw * _lags) + slot - 1] / Draws.MeanWait);
        }
    }

    public override void Import(ReadOnlySpan<double> state)
    {
        base.Import(state);
        for (int draw = 0; draw < Draws.Count; draw++)
        {
            _levels[draw] = state[draw * (_lags + 1)];
            for (int lag = 0; lag < _lags; lag++)
            {
                _lagged[(draw * _lags) + lag] = Draws.MeanWait * double.Exp2(state[(draw * (_lags + 1)) + 1 + lag]);
            }
        }
    }

    protected override void Remember(double wait, bool asLag)
    {
        double phase = Phase;
        for (int draw = 0; draw < Draws.Count; draw++)
        {
            double seasonal = Draws.Clocks?[draw].Convert(phase, wait).Wait ?? wait;
            if (asLag)
            {
                Span<double> lagged = _lagged.AsSpan(draw * _lags, _lags);
                lagged[..^1].CopyTo(lagged[1..]);
                int filled = IsEmpty ? _lags : 1;
                lagged[..filled].Fill(seasonal / LevelFactor(draw));
            }

            _levels[draw] += Family.BackgroundAt(Draws[draw]).Smoothing * ((seasonal / Draws.MeanWait) - _levels[draw]);
        }
    }

    private double LevelFactor(int draw) => Math.Pow(_levels[draw], Family.BackgroundAt(Draws[draw]).Pull);

    /// <summary>A random wait under the first draw, before the level and the season are applied.</summary>
    private double DrawWait(Random random)
    {
        if (IsEmpty)
        {
            return FirstWait(0).Draw(random);
        }

        ReadOnlySpan<double> parameters = Draws.Layout.FamilyPart(Draws[0]);
        BackgroundTerms background = Family.BackgroundAt(parameters);
        if (random.NextDouble() < background.OutsideShare)
        {
            return Exponential.Sample(random, background.OutsideRate);
        }

        int lag = Seeds.Choose(Draws.Layout.Weights(Draws[0]), random);
        return Family.Draw(parameters, _lagged[lag], random);
    }

    private Margin FirstWait(int draw)
    {
        _firstWaits ??= new Margin[Draws.Count];
        _firstWaits[draw] ??= Family.FirstWaitAt(Draws.Layout.FamilyPart(Draws[draw]), Draws.MeanWait);
        return _firstWaits[draw];
    }

    private (double LogDensity, double LogSurvival) EvaluateDraw(int draw, double wait, double speedUp)
    {
        if (IsEmpty)
        {
            return (FirstWait(draw).LogDensity(wait), FirstWait(draw).LogSurvival(wait));
        }

        ReadOnlySpan<double> parameters = Draws.Layout.FamilyPart(Draws[draw]);
        ReadOnlySpan<double> weights = Draws.Layout.Weights(Draws[draw]);
        (double share, double rate, _, _) = Family.BackgroundAt(parameters);
        LogSum density = new();
        LogSum survival = new();
        density.Add(-rate * wait, share * rate);
        survival.Add(-rate * wait, share);
        for (int lag = 0; lag < _lags; lag++)
        {
            // A weight this small changes no digit of the sum, and most far lags have one.
            if (weights[lag] > 1e-20)
            {
                double lagged = _lagged[(draw * _lags) + lag] * speedUp;
                density.Add(Family.LogDensity(parameters, wait, lagged), (1 - share) * weights[lag]);
                survival.Add(Family.LogSurvival(parameters, wait, lagged), (1 - share) * weights[lag]);
            }
        }

        return (density.Value, survival.Value);
    }
}
