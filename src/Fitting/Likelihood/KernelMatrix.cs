using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>
/// For one set of parameters, the density of each wait (a column) under each lag (a row), outside events included. The log
/// likelihood of any weights is then <see cref="LogOffset"/> + Σ log(Σ weight · entry). Each column is scaled so that its
/// entries are at most about 1, since a very long wait would underflow a float. A row is computed when first asked for.
/// </summary>
internal abstract class KernelMatrix(Window window)
{
    private readonly float[]?[] _rows = new float[window.Layout.Lags][];
    private readonly bool[] _filled = new bool[window.Layout.Lags];

    public Window Window { get; } = window;

    /// <summary>The logs of the columns' scales, summed. It is not finite where the parameters are impossible.</summary>
    public double LogOffset { get; private set; }

    protected SeasonalWaits Seasonal { get; } = new(window);

    public static KernelMatrix For<T>(Window window)
        where T : struct, ILanes<T> => window.Layout.Family is BurrKernelFamily ? new BurrMatrix<T>(window) : new GeneralMatrix(window);

    /// <summary>Weights that are zero mark rows that will probably not be asked for.</summary>
    public void Load(ReadOnlySpan<double> parameters, ReadOnlySpan<float> weights)
    {
        Array.Clear(_filled);
        if (!Seasonal.AreFixed)
        {
            Seasonal.Set(Window.Layout.SeasonPart(parameters));
        }

        LogOffset = Seasonal.LogJacobian + Prepare(Window.Layout.FamilyPart(parameters), weights);
    }

    /// <summary>Lag 0 is the most recent wait.</summary>
    public float[] Row(int lag)
    {
        _rows[lag] ??= new float[Window.Columns];
        float[] row = _rows[lag]!;
        if (!_filled[lag])
        {
            Fill(lag, row);
            row.AsSpan(Window.Waits.Length - Window.Layout.Lags).Fill(1);
            _filled[lag] = true;
        }

        return row;
    }

    /// <summary>Does the work that the rows share, and returns the sum of the columns' log scales.</summary>
    protected abstract double Prepare(ReadOnlySpan<double> parameters, ReadOnlySpan<float> weights);

    /// <summary>Writes entries between 2^−60 and 2^30.</summary>
    protected abstract void Fill(int lag, float[] row);
}
