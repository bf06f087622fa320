using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;
using StreamMtd.Model;

namespace StreamMtd.Fitting;

/// <summary>The draws of all chains, and what they say of each parameter.</summary>
internal sealed class ChainDraws
{
    private readonly Layout _layout;
    private readonly int _chains;
    private readonly double[] _column;

    public ChainDraws(Layout layout, IReadOnlyList<Chain> chains)
    {
        _layout = layout;
        _chains = chains.Count;
        Values = new double[chains.Count * chains[0].Draws.Length];
        for (int chain = 0; chain < chains.Count; chain++)
        {
            chains[chain].Draws.CopyTo(Values.AsSpan(chain * chains[0].Draws.Length));
        }

        _column = new double[Values.Length / layout.Width];
    }

    public double[] Values { get; }

    /// <summary>The least ESS and the greatest R-hat, leaving out the small weights.</summary>
    public (double Ess, double Rhat) Worst()
    {
        bool IsMonitored(int index) =>
            index < _layout.Parameters.Count || TensorPrimitives.Average<double>(Column(index)) > Posterior.LeadingWeight;
        IEnumerable<int> monitored = Enumerable.Range(0, _layout.Width).Where(IsMonitored);
        (double Ess, double Rhat)[] each = [.. monitored.Select(index => Convergence.Of(Column(index), _chains))];
        return (each.Select(one => one.Ess).DefaultIfEmpty(_column.Length).Min(), each.Select(one => one.Rhat).DefaultIfEmpty(1).Max());
    }

    public ParameterSummary[] Summaries() => [.. _layout.Names.Select(Summarize)];

    private ParameterSummary Summarize(string name, int index)
    {
        double[] column = Column(index);
        (double ess, double rhat) = Convergence.Of(column, _chains);
        double mean = TensorPrimitives.Average<double>(column);
        double sd = TensorPrimitives.StdDev<double>(column);
        Array.Sort(column);
        double low = SortedArrayStatistics.Quantile(column, 0.025);
        double high = SortedArrayStatistics.Quantile(column, 0.975);
        return new ParameterSummary(name, mean, sd, low, high, ess, rhat);
    }

    /// <summary>Valid until the next call.</summary>
    private double[] Column(int index)
    {
        for (int draw = 0; draw < _column.Length; draw++)
        {
            _column[draw] = Values[(draw * _layout.Width) + index];
        }

        return _column;
    }
}
