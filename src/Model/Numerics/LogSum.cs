namespace StreamMtd.Model;

/// <summary>The log of a running sum of weight · e^term, held relative to the largest term so that nothing underflows.</summary>
internal struct LogSum()
{
    private double _largest = double.NegativeInfinity;
    private double _sum;

    public readonly double Value => _largest + Math.Log(_sum);

    public void Add(double term, double weight)
    {
        if (weight == 0 || double.IsNegativeInfinity(term))
        {
            return;
        }

        if (term > _largest)
        {
            _sum = (_sum * Math.Exp(_largest - term)) + weight;
            _largest = term;
        }
        else
        {
            _sum += weight * Math.Exp(term - _largest);
        }
    }
}
