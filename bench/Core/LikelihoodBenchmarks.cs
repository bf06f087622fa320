using BenchmarkDotNet.Attributes;
using StreamMtd.Fitting;
using StreamMtd.Model;

namespace StreamMtd.Bench;

/// <summary>One likelihood of the default family, over 2,000 waits with all 15 lags in use.</summary>
[MemoryDiagnoser]
public class LikelihoodBenchmarks
{
    private readonly DrawSet _draw;
    private readonly WaitSeries _series;
    private readonly WindowLikelihood _likelihood;
    private readonly float[] _weights = [.. Enumerable.Repeat(1f / 15, 15)];

    public LikelihoodBenchmarks()
    {
        Dictionary<string, double> parameters = new()
        {
            ["scale"] = 2,
            ["shape"] = 4,
            ["gamma"] = 1.2,
            ["pi0"] = 0.3,
            ["mu"] = 1,
            ["smoothing"] = 0.05,
            ["pull"] = 0.6,
        };
        PointProcess process = new(Family.Default, parameters, [.. Enumerable.Repeat(1.0 / 15, 15)]);
        _draw = process.AsDraws();
        _series = WaitSeries.Of(process.SimulateWaits(seed: 1).Take(2000));
        _likelihood = WindowLikelihood.For(new Window(_series, _draw.Layout));
        _likelihood.Load(_draw[0], _weights);
    }

    [Benchmark(Baseline = true)]
    public double DoublePrecisionTwin() => ExactLikelihood.Of(_draw, _series);

    [Benchmark]
    public double Vectors() => _likelihood.Load(_draw[0], _weights);

    [Benchmark]
    public double OneWeightMove() => _likelihood.Try(2, 0.01f, 1.01);
}
