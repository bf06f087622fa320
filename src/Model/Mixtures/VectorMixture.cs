using System.Runtime.CompilerServices;

namespace StreamMtd.Model;

/// <summary>The live form of <see cref="ExactMixture"/> for Burr kernels: floats, one draw to a lane, and no allocation.</summary>
internal sealed class VectorMixture<T>(VectorDraws model) : Mixture(model.Draws)
    where T : struct, ILanes<T>
{
    // Below this, the floors that keep floats in range would show in the result. The sums are then taken again, scaled up by nearly its
    // inverse, as for each tick of a long silence. Where a float has too few digits for that, an ExactMixture answers.
    private const double SumMin = 1e-10;
    private const float LogGainStep = 33;
    private const float LogGainMax = 330;

    private readonly VectorDraws _model = model;
    private readonly int _count = model.Draws.Count;
    private readonly float[] _levels = [.. Enumerable.Repeat(1f, model.Draws.Count)];
    private readonly float[] _logLevelFactors = new float[model.Draws.Count];

    // A row of lanes for each lag, newest first: log2 of the wait after season and level, and its u = (wait / scale)^γ.
    private readonly float[] _logLagged = new float[model.Draws.Count * model.Draws.Layout.Lags];
    private readonly float[] _laggedPowers = new float[model.Draws.Count * model.Draws.Layout.Lags];

    private readonly float[] _logWaits = new float[model.Draws.Count];
    private readonly float[] _slopes = [.. Enumerable.Repeat(1f, model.Draws.Count)];
    private readonly float[] _survivals = new float[model.Draws.Count];
    private readonly float[] _densities = new float[model.Draws.Count];
    private double _lastWait;
    private double _lastLogGain;

    // For each vector, how many more events its lags hold a u that is too large for a float product, as after a missed heartbeat.
    private readonly int[] _overflowingFor = new int[model.Draws.Count / T.Count];
    private (ExactMixture Mixture, double[] State)? _exact;
    private bool _exactIsCurrent;
    private bool _lastWasExact;

    public override double TypicalWait => Draws.MeanWait * float.Exp2(_logLevelFactors[0]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Tail Evaluate(double wait, double speedUp)
    {
        Convert(wait);
        for (float logGain = 0; logGain <= LogGainMax && !IsEmpty; logGain += LogGainStep)
        {
            (float survival, float density) = SumDraws(speedUp, logGain);
            if (survival > SumMin && density > SumMin)
            {
                _lastWait = wait;
                _lastLogGain = logGain * LogMath.Ln2;
                _lastWasExact = false;
                return new Tail(Math.Min(MathF.Log(survival) - _lastLogGain, 0), density / (survival * wait));
            }

            if (!(survival <= SumMin))
            {
                break;
            }
        }

        return EvaluateExactly(wait, speedUp);
    }

    public override Tail LastTailOf(int draw) =>
        _lastWasExact
            ? _exact!.Value.Mixture.LastTailOf(draw)
            : new Tail(MathF.Log(_survivals[draw]) - _lastLogGain, _densities[draw] / (_survivals[draw] * _lastWait));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double LastLogIntensitySd()
    {
        if (_lastWasExact)
        {
            return base.LastLogIntensitySd();
        }

        T mean = default;
        T square = default;
        T first = T.Of(_survivals[0] / _densities[0]);
        for (int lane = 0; lane < _count; lane += T.Count)
        {
            T ratio = T.Load(ref _densities.Start(), lane) / T.Load(ref _survivals.Start(), lane) * first;
            T deviation = Lanes.Log2(Lanes.Clamp(ratio, 1e-18f, 1e18f));
            T weighted = deviation * T.Load(ref _model.Shares.Start(), lane);
            mean = mean + weighted;
            square = T.MultiplyAdd(weighted, deviation, square);
        }

        return LogMath.Ln2 * Math.Sqrt(Math.Max(square.Sum() - (mean.Sum() * mean.Sum()), 0));
    }

    public override Mixture Clone()
    {
        VectorMixture<T> clone = new(_model) { Start = Start, IsEmpty = IsEmpty };
        _levels.CopyTo(clone._levels, 0);
        _logLevelFactors.CopyTo(clone._logLevelFactors, 0);
        _logLagged.CopyTo(clone._logLagged, 0);
        _laggedPowers.CopyTo(clone._laggedPowers, 0);
        _overflowingFor.CopyTo(clone._overflowingFor, 0);
        return clone;
    }

    public override void Export(Span<double> state)
    {
        int width = Draws.Layout.Lags + 1;
        for (int draw = 0; draw < _count; draw++)
        {
            state[draw * width] = _levels[draw];
            for (int lag = 1; lag < width; lag++)
            {
                state[(draw * width) + lag] = _logLagged[((lag - 1) * _count) + draw];
            }
        }
    }

    public override void Import(ReadOnlySpan<double> state)
    {
        base.Import(state);
        int width = Draws.Layout.Lags + 1;
        for (int draw = 0; draw < _count; draw++)
        {
            _levels[draw] = (float)state[draw * width];
            for (int lag = 1; lag < width; lag++)
            {
                _logLagged[((lag - 1) * _count) + draw] = (float)state[(draw * width) + lag];
            }
        }

        Array.Clear(_overflowingFor);
        for (int lag = 0; lag < Draws.Layout.Lags; lag++)
        {
            RefreshLaggedPowers(lag);
        }

        RefreshLevelFactors();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Remember(double wait, bool asLag)
    {
        Convert(wait);
        if (asLag)
        {
            if (IsEmpty)
            {
                RefreshLevelFactors();
            }

            for (int shifts = IsEmpty ? Draws.Layout.Lags : 1; shifts > 0; shifts--)
            {
                PushLag();
            }
        }

        for (int lane = 0; lane < _count; lane += T.Count)
        {
            T level = T.Load(ref _levels.Start(), lane);
            T seasonal = Lanes.Exp2(T.Min(T.Load(ref _logWaits.Start(), lane), T.Of(Lanes.LogRange)));
            T.MultiplyAdd(seasonal - level, T.Load(ref _model.Smoothing.Start(), lane), level).Store(ref _levels.Start(), lane);
        }

        if (asLag)
        {
            RefreshLevelFactors();
        }
    }

    /// <summary>The survival and the density at the wait last converted, each times 2^<paramref name="logGain"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (float Survival, float Density) SumDraws(double speedUp, float logGain)
    {
        T logSpeedUp = T.Of(speedUp == 1 ? 0 : (float)Math.Log2(speedUp));
        T survival = default;
        T density = default;
        for (int lane = 0; lane < _count; lane += T.Count)
        {
            T logWait = T.Load(ref _logWaits.Start(), lane) - T.Load(ref _logLevelFactors.Start(), lane);
            T gamma = T.Load(ref _model.Gamma.Start(), lane);
            T shape = T.Load(ref _model.Shape.Start(), lane);
            T logPower = gamma * (logWait - T.Load(ref _model.LogScale.Start(), lane));

            // Speeding up multiplies every u by ρ^γ, which is the same as dividing the 1 in 1 + u′ by it.
            T logOffset = default(T) - (gamma * logSpeedUp);
            T excess = T.Max(T.Max(logPower, default(T) - logOffset) - T.Of(Lanes.LogRange), default);
            T inside;
            T insideDensity;
            if (logGain > 0 || _overflowingFor[lane / T.Count] > 0 || excess.Sum() > 0)
            {
                inside = SumLagsFromLogs(lane, logPower, logOffset, shape, T.Of(logGain), out insideDensity);
            }
            else
            {
                T offset = speedUp == 1 ? T.Of(1) : Lanes.Exp2(logOffset);
                inside = SumLags(lane, Lanes.Exp2(logPower), offset, shape, out insideDensity);
            }

            T outsideHazard = T.Load(ref _model.OutsideRate.Start(), lane) * Lanes.Exp2(T.Min(logWait + logSpeedUp, T.Of(30)));
            T logOutside = T.Min(T.MultiplyAdd(outsideHazard, T.Of(-Lanes.Log2E), T.Of(logGain)), T.Of(Lanes.LogRange));
            T outside = T.Load(ref _model.OutsideShare.Start(), lane) * Lanes.Exp2(logOutside);

            // Densities are of the log wait, so that they have no unit and stay near 1.
            T laneSurvival = inside + outside;
            T laneDensity = T.MultiplyAdd(insideDensity, gamma * shape, outside * outsideHazard) * T.Load(ref _slopes.Start(), lane);
            laneSurvival.Store(ref _survivals.Start(), lane);
            laneDensity.Store(ref _densities.Start(), lane);
            survival = T.MultiplyAdd(laneSurvival, T.Load(ref _model.Shares.Start(), lane), survival);
            density = T.MultiplyAdd(laneDensity, T.Load(ref _model.Shares.Start(), lane), density);
        }

        return (survival.Sum(), density.Sum());
    }

    /// <summary>
    /// The weighted survivals (1 + u / b)^−κ over the lags, and the same times u / (b + u), where b is the offset plus the lagged u.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private T SumLags(int lane, T power, T offset, T shape, out T density)
    {
        T survival = default;
        T slope = default;
        int count = _count;
        ref float weights = ref _model.Weights.Start();
        ref float lagged = ref _laggedPowers.Start();
        int row = lane;
        foreach (int lag in _model.Lags)
        {
            T scale = offset + T.Load(ref lagged, (lag * count) + lane);
            T reciprocal = T.Of(1) / (scale + power);
            T term = Lanes.Exp2(shape * Lanes.Log2(scale * reciprocal)) * T.Load(ref weights, row);
            survival += term;
            slope = T.MultiplyAdd(term, reciprocal, slope);
            row += count;
        }

        density = slope * power;
        return survival;
    }

    /// <summary><see cref="SumLags"/> for any size of u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private T SumLagsFromLogs(int lane, T logPower, T logOffset, T shape, T logGain, out T density)
    {
        T survival = default;
        T slope = default;
        int row = lane;
        T gamma = T.Load(ref _model.Gamma.Start(), lane);
        T logScale = T.Load(ref _model.LogScale.Start(), lane);
        foreach (int lag in _model.Lags)
        {
            T logLagged = gamma * (T.Load(ref _logLagged.Start(), (lag * _count) + lane) - logScale);
            T logRatio = logPower - logOffset - Lanes.Softplus2(logLagged - logOffset);
            T logBase = Lanes.Softplus2(logRatio);
            T term = Lanes.Exp2(T.Min(logGain - (shape * logBase), T.Of(Lanes.LogRange))) * T.Load(ref _model.Weights.Start(), row);
            survival += term;
            slope = T.MultiplyAdd(term, Lanes.Exp2(logRatio - logBase), slope);
            row += _count;
        }

        density = slope;
        return survival;
    }

    /// <summary>
    /// Puts each lane's log seasonal wait in <see cref="_logWaits"/>, and that log's slope against the log wait in <see cref="_slopes"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Convert(double wait)
    {
        if (Draws.Clocks is not { } clocks)
        {
            _logWaits.AsSpan().Fill((float)(Math.Log(wait / Draws.MeanWait) / LogMath.Ln2));
            return;
        }

        double phase = Phase;
        for (int draw = 0; draw < _count; draw++)
        {
            (double seasonal, double speed) = clocks[draw].Convert(phase, wait);
            _logWaits[draw] = (float)Math.Log2(seasonal / Draws.MeanWait);
            _slopes[draw] = (float)(speed * wait / seasonal);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PushLag()
    {
        Array.Copy(_logLagged, 0, _logLagged, _count, _logLagged.Length - _count);
        Array.Copy(_laggedPowers, 0, _laggedPowers, _count, _laggedPowers.Length - _count);
        for (int lane = 0; lane < _count; lane += T.Count)
        {
            T logWait = T.Load(ref _logWaits.Start(), lane) - T.Load(ref _logLevelFactors.Start(), lane);
            logWait.Store(ref _logLagged.Start(), lane);
            _overflowingFor[lane / T.Count] = Math.Max(_overflowingFor[lane / T.Count] - 1, 0);
        }

        RefreshLaggedPowers(0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefreshLaggedPowers(int lag)
    {
        for (int lane = 0; lane < _count; lane += T.Count)
        {
            T logLagged = T.Load(ref _logLagged.Start(), (lag * _count) + lane);
            T logPower = T.Load(ref _model.Gamma.Start(), lane) * (logLagged - T.Load(ref _model.LogScale.Start(), lane));
            Lanes.Exp2(T.Min(logPower, T.Of(Lanes.LogRange))).Store(ref _laggedPowers.Start(), (lag * _count) + lane);
            if (T.Max(logPower - T.Of(Lanes.LogRange), default).Sum() > 0)
            {
                _overflowingFor[lane / T.Count] = Math.Max(_overflowingFor[lane / T.Count], Draws.Layout.Lags - lag);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefreshLevelFactors()
    {
        for (int lane = 0; lane < _count; lane += T.Count)
        {
            T logLevel = Lanes.Log2(T.Max(T.Load(ref _levels.Start(), lane), T.Of(1e-18f)));
            (T.Load(ref _model.Pull.Start(), lane) * logLevel).Store(ref _logLevelFactors.Start(), lane);
        }

        _exactIsCurrent = false;
    }

    public override Tail EvaluateExactly(double wait, double speedUp)
    {
        _exact ??= (new ExactMixture(Draws), new double[StateLength]);
        (ExactMixture exact, double[] state) = _exact.Value;
        if (!_exactIsCurrent && !IsEmpty)
        {
            Export(state);
            exact.Import(state);
        }

        exact.Start = Start;
        _exactIsCurrent = true;
        _lastWasExact = true;
        return exact.Evaluate(wait, speedUp);
    }
}
