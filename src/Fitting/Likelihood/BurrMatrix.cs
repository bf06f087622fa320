using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// The matrix of a Burr-kernel family, at one vector log and one exp an entry. With u = (wait / level / scale)^γ and
/// r = 1 / (1 + lagged u), the density of the log wait is κγu · r · (1 + u·r)^−(κ+1). Logs are in base 2, and waits in
/// units of the window's mean.
/// </summary>
internal sealed class BurrMatrix<T> : KernelMatrix
    where T : struct, ILanes<T>
{
    private const float LogZero = -1e30f;

    private readonly int _lags;

    // One value for each wait.
    private readonly float[] _waits;
    private readonly float[] _logWaits;
    private readonly float[] _logLevelled;
    private readonly float[] _logPowers;
    private readonly float[] _powers;
    private readonly float[] _reciprocals;
    private readonly float[] _logScales;

    // One value for each column.
    private readonly float[] _exponents;
    private readonly float[] _outside;
    private readonly float[] _shifts;

    private double _logWaitSum;
    private BurrKernel _kernel;
    private BackgroundTerms _background;
    private double _openShift;

    // Set when some u is too large for a float product, as after a missed heartbeat. Rows are then built from logs, at one
    // more exp an entry.
    private bool _onLogs;

    public BurrMatrix(Window window)
        : base(window)
    {
        _lags = window.Layout.Lags;
        float[] ForWaits() => new float[window.Columns + ((_lags + Lanes.CountMax) / Lanes.CountMax * Lanes.CountMax)];
        _waits = ForWaits();
        _logWaits = ForWaits();
        _logLevelled = ForWaits();
        _logPowers = ForWaits();
        _powers = ForWaits();
        _reciprocals = ForWaits();
        _logScales = ForWaits();
        _exponents = new float[window.Columns];
        _outside = new float[window.Columns];
        _shifts = new float[window.Columns];
        ReadWaits();
    }

    protected override double Prepare(ReadOnlySpan<double> parameters, ReadOnlySpan<float> weights)
    {
        BurrKernelFamily family = (BurrKernelFamily)Window.Layout.Family;
        _kernel = family.KernelAt(parameters);
        _background = family.BackgroundAt(parameters);
        _kernel = _kernel with { Scale = _kernel.Scale / Window.MeanWait };
        _background = _background with { OutsideRate = _background.OutsideRate * Window.MeanWait };
        if (_kernel.Shape > BurrKernel.VectorShapeMax)
        {
            return double.NegativeInfinity;
        }

        if (!Seasonal.AreFixed)
        {
            ReadWaits();
        }

        if (_background.Pull > 0)
        {
            DivideByLevel();
        }

        ComputePowers();
        BoundKernels();
        ScaleColumns();
        double total = 0;
        for (int start = 0; start < Window.Closed; start += 256)
        {
            // Short runs keep the float sums exact enough.
            total += TensorPrimitives.Sum<float>(_shifts.AsSpan(start, Math.Min(256, Window.Closed - start)));
        }

        _openShift = 0;
        if (Window.HasOpenWait)
        {
            float laggedLogPowerMax = TensorPrimitives.Max<float>(_logPowers.AsSpan(Window.Closed, _lags));
            _openShift = Math.Max(OpenOutside(), OpenInside(laggedLogPowerMax));
        }

        return (total * LogMath.Ln2) - _logWaitSum + _openShift;
    }

    protected override void Fill(int lag, float[] row)
    {
        if (_onLogs)
        {
            FillFromLogs(lag, row);
        }
        else
        {
            FillFromPowers(lag, row);
        }

        if (Window.HasOpenWait)
        {
            double inside = OpenInside(_logPowers[Window.Closed + _lags - 1 - lag]);
            row[Window.Closed] = (float)(Math.Exp(inside - _openShift) + Math.Exp(OpenOutside() - _openShift)) + 1e-18f;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillFromPowers(int lag, float[] row)
    {
        ref float powers = ref Unsafe.Add(ref _powers.Start(), _lags);
        ref float reciprocals = ref Unsafe.Add(ref _reciprocals.Start(), _lags - 1 - lag);
        ref float entries = ref row.Start();
        ref float exponents = ref _exponents.Start();
        ref float outside = ref _outside.Start();
        T slope = T.Of((float)(-1 - _kernel.Shape));

        // Two short loops overlap better in the processor than one long chain of dependent steps.
        for (int column = 0; column < row.Length; column += T.Count)
        {
            Lanes.Log2(T.MultiplyAdd(T.Load(ref powers, column), T.Load(ref reciprocals, column), T.Of(1))).Store(ref entries, column);
        }

        for (int column = 0; column < row.Length; column += T.Count)
        {
            T kernel = Lanes.Exp2(T.MultiplyAdd(T.Load(ref entries, column), slope, T.Load(ref exponents, column)));
            T.MultiplyAdd(kernel, T.Load(ref reciprocals, column), T.Load(ref outside, column)).Store(ref entries, column);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillFromLogs(int lag, float[] row)
    {
        T slope = T.Of((float)(-1 - _kernel.Shape));
        for (int column = 0; column < row.Length; column += T.Count)
        {
            T logScale = T.Load(ref _logScales.Start(), column + _lags - 1 - lag);
            T logBase = Lanes.Softplus2(T.Load(ref _logPowers.Start(), column + _lags) - logScale);
            T.MultiplyAdd(logBase, slope, T.Load(ref _exponents.Start(), column) - logScale).Store(ref row.Start(), column);
        }

        for (int column = 0; column < row.Length; column += T.Count)
        {
            T kernel = Lanes.Exp2(T.Min(T.Load(ref row.Start(), column), T.Of(30)));
            (kernel + T.Load(ref _outside.Start(), column)).Store(ref row.Start(), column);
        }
    }

    private double OpenLogWait => _logLevelled[Window.Closed + _lags] * LogMath.Ln2;

    private double OpenOutside() => Math.Log(_background.OutsideShare) - (_background.OutsideRate * Math.Exp(OpenLogWait));

    private double OpenInside(double laggedLogPower)
    {
        double logRatio = (_logPowers[Window.Closed + _lags] * LogMath.Ln2) - LogMath.Softplus(laggedLogPower * LogMath.Ln2);
        return Math.Log(1 - _background.OutsideShare) - (_kernel.Shape * LogMath.Softplus(logRatio));
    }

    private void ReadWaits()
    {
        double[] logs = ArrayPool<double>.Shared.Rent(Seasonal.Values.Length);
        TensorPrimitives.Log<double>(Seasonal.Values, logs);
        _logWaitSum = TensorPrimitives.Sum<double>(logs.AsSpan(_lags, Window.Closed));
        double logMean = Math.Log(Window.MeanWait);
        double perMean = 1 / Window.MeanWait;
        for (int i = 0; i < Seasonal.Values.Length; i++)
        {
            _waits[i] = (float)(Seasonal.Values[i] * perMean);
            _logWaits[i] = (float)((logs[i] - logMean) * (1 / LogMath.Ln2));
            _logLevelled[i] = _logWaits[i];
        }

        ArrayPool<double>.Shared.Return(logs);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DivideByLevel()
    {
        // Stepping two waits at a time halves the chain of dependent additions. The padding's waits are 0, so its level is held up.
        double level = 1;
        double take = _background.Smoothing;
        double keep = 1 - _background.Smoothing;
        float[] waits = _waits;
        float[] levels = _logLevelled;
        for (int i = 0; i < waits.Length; i += 2)
        {
            double first = take * waits[i];
            levels[i] = (float)level;
            levels[i + 1] = (float)((keep * level) + first);
            level = double.MultiplyAddEstimate(keep * keep, level, (keep * first) + (take * waits[i + 1]) + 1e-18);
        }

        T minusPull = T.Of((float)-_background.Pull);
        for (int i = 0; i < levels.Length; i += T.Count)
        {
            T logLevel = Lanes.Log2(T.Max(T.Load(ref levels.Start(), i), T.Of(1e-18f)));
            T.MultiplyAdd(minusPull, logLevel, T.Load(ref _logWaits.Start(), i)).Store(ref levels.Start(), i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ComputePowers()
    {
        T gamma = T.Of((float)_kernel.Gamma);
        T logScale = T.Of((float)Math.Log2(_kernel.Scale));
        for (int i = 0; i < _powers.Length; i += T.Count)
        {
            T logPower = gamma * (T.Load(ref _logLevelled.Start(), i) - logScale);
            T power = Lanes.Exp2(T.Min(logPower, T.Of(Lanes.LogRange)));
            logPower.Store(ref _logPowers.Start(), i);
            power.Store(ref _powers.Start(), i);
            (T.Of(1) / (T.Of(1) + power)).Store(ref _reciprocals.Start(), i);
        }

        _onLogs = TensorPrimitives.MaxNumber<float>(_logPowers.AsSpan(0, Window.Waits.Length)) > Lanes.LogRange;
        if (!_onLogs)
        {
            return;
        }

        for (int i = 0; i < _logScales.Length; i += T.Count)
        {
            Lanes.Softplus2(T.Load(ref _logPowers.Start(), i)).Store(ref _logScales.Start(), i);
        }
    }

    /// <summary>
    /// Puts in <see cref="_shifts"/> the log of the most that r · (1 + u·r)^−(κ+1) can be over a column's lags. Its maximum
    /// is at r = 1 / κu.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BoundKernels()
    {
        T logShape = T.Of((float)Math.Log2(_kernel.Shape));
        T slope = T.Of((float)(-1 - _kernel.Shape));
        int lags = _lags;
        ref float logPowers = ref _logPowers.Start();
        ref float shifts = ref _shifts.Start();
        for (int column = 0; column < _shifts.Length; column += 2 * T.Count)
        {
            T first = T.Of(LogZero);
            T second = T.Of(LogZero);
            for (int i = column; i < column + lags; i++)
            {
                first = T.Max(first, T.Load(ref logPowers, i));
                second = T.Max(second, T.Load(ref logPowers, i + T.Count));
            }

            first.Store(ref shifts, column);
            second.Store(ref shifts, column + T.Count);
        }

        for (int column = 0; column < _shifts.Length; column += T.Count)
        {
            T largestLogScale = Lanes.Softplus2(T.Load(ref shifts, column));
            T bestLogScale = T.Max(logShape + T.Load(ref logPowers, column + lags), default);
            T.Min(largestLogScale, bestLogScale).Store(ref shifts, column);
        }

        for (int column = 0; column < _shifts.Length; column += T.Count)
        {
            T logScale = T.Load(ref shifts, column);
            T logBase = Lanes.Softplus2(T.Load(ref logPowers, column + lags) - logScale);
            ((logBase * slope) - logScale).Store(ref shifts, column);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScaleColumns()
    {
        T insideConstant = T.Of((float)Math.Log2(_kernel.Shape * _kernel.Gamma * (1 - _background.OutsideShare)));
        T outsideConstant = T.Of(
            _background.OutsideShare > 0 ? (float)Math.Log2(_background.OutsideShare * _background.OutsideRate) : LogZero);
        T minusRate = T.Of((float)(-_background.OutsideRate * Lanes.Log2E));
        for (int column = 0; column < _shifts.Length; column += T.Count)
        {
            T logWait = T.Load(ref _logLevelled.Start(), column + _lags);
            T inside = insideConstant + T.Load(ref _logPowers.Start(), column + _lags);
            T outside = T.MultiplyAdd(minusRate, Lanes.Exp2(T.Min(logWait, T.Of(Lanes.LogRange))), outsideConstant + logWait);
            T shift = T.Max(inside + T.Load(ref _shifts.Start(), column), outside);
            shift.Store(ref _shifts.Start(), column);
            (inside - shift).Store(ref _exponents.Start(), column);
            (outside - shift).Store(ref _outside.Start(), column);
        }

        // Exp2 stops at 2^−60, which gives every entry its floor.
        for (int column = 0; column < _outside.Length; column += T.Count)
        {
            Lanes.Exp2(T.Load(ref _outside.Start(), column)).Store(ref _outside.Start(), column);
        }
    }
}
