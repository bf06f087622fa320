using System.Runtime.InteropServices;

namespace StreamMtd.Fitting;

/// <summary>One Markov chain. Each sweep moves all the parameters together, twice since they mix more slowly, and then each weight. It has one owner thread at a time.</summary>
internal sealed class Chain
{
    private readonly Target _target;
    private readonly Random _random;
    private readonly WeightMoves _weights;
    private readonly List<double> _draws = [];
    private State _current;
    private State _spare;
    private double _stepSize;
    private double _walkShare = 0.35;
    private int _leaps;
    private int _leapsAccepted;

    public Chain(Target target, Mode start, Proposal proposal, Random random)
    {
        _target = target;
        _random = random;
        _weights = new WeightMoves(target.Concentrations, start.Weights, random);
        _current = new State(target);
        _spare = new State(target);
        _stepSize = 2.2 / Math.Sqrt(target.Dimension);

        // Chains start apart, so that R-hat can tell when they have not met.
        proposal.Draw(random, _current.Free);
        if (!Evaluate(_current))
        {
            start.Free.CopyTo(_current.Free, 0);
            Evaluate(_current);
        }
    }

    /// <summary>Where the chain has been on the free scales, since it last forgot.</summary>
    public List<double[]> Path { get; } = [];

    /// <summary>How many steps of <see cref="Path"/> were moves.</summary>
    public int Moves { get; private set; }

    /// <summary>The draws kept so far, end to end.</summary>
    public ReadOnlySpan<double> Draws => CollectionsMarshal.AsSpan(_draws);

    public void Run(Proposal proposal, int sweeps, bool warmingUp, CancellationToken cancellation)
    {
        double[] weights = new double[_target.Layout.Lags];
        double[] position = [.. _current.Free];
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            cancellation.ThrowIfCancellationRequested();
            double tuning = warmingUp ? 0.15 : 0;
            if (MoveParameters(proposal, tuning) | MoveParameters(proposal, tuning))
            {
                position = [.. _current.Free];
                Moves++;
            }

            _current.LogLikelihood = _weights.Sweep(_current.Likelihood, _current.LogLikelihood, tuning);
            Path.Add(position);
            if (!warmingUp)
            {
                _weights.CopyTo(weights);
                _draws.AddRange(_current.Parameters);
                _draws.AddRange(weights);
            }
        }

        // The worse the proposal fits, the more the chain relies on its random walk.
        _walkShare = Math.Clamp(0.7 - ((_leapsAccepted + 1.0) / (_leaps + 2)), 0.1, 0.6);
        _leaps = 0;
        _leapsAccepted = 0;
    }

    public void ForgetPath()
    {
        Path.Clear();
        Moves = 0;
    }

    private bool MoveParameters(Proposal proposal, double tuning)
    {
        // Independent proposals cross the posterior in one move; the random walk reaches where they seldom go.
        bool walks = _random.NextDouble() < _walkShare;
        double logRatio = 0;
        if (walks)
        {
            proposal.Step(_random, _current.Free, _stepSize, _spare.Free);
        }
        else
        {
            proposal.Draw(_random, _spare.Free);
            logRatio = proposal.LogDensity(_current.Free) - proposal.LogDensity(_spare.Free);
        }

        bool accepted = Evaluate(_spare) && Math.Log(_random.NextDouble()) < logRatio + _spare.LogPosterior - _current.LogPosterior;
        (_leaps, _leapsAccepted) = walks ? (_leaps, _leapsAccepted) : (_leaps + 1, _leapsAccepted + (accepted ? 1 : 0));
        _stepSize *= walks ? Math.Exp(tuning * ((accepted ? 1 : 0) - 0.25)) : 1;
        (_current, _spare) = accepted ? (_spare, _current) : (_current, _spare);
        return accepted;
    }

    private bool Evaluate(State state)
    {
        state.LogPrior = _target.Bound(state.Free, state.Parameters);
        state.LogLikelihood = double.IsFinite(state.LogPrior)
            ? state.Likelihood.Load(state.Parameters, _weights.Weights)
            : double.NegativeInfinity;
        return double.IsFinite(state.LogPosterior);
    }

    private sealed class State(Target target)
    {
        public double[] Free { get; } = new double[target.Dimension];

        public double[] Parameters { get; } = new double[target.Dimension];

        public WindowLikelihood Likelihood { get; } = WindowLikelihood.For(target.Window);

        public double LogPrior { get; set; }

        public double LogLikelihood { get; set; }

        public double LogPosterior => LogPrior + LogLikelihood;
    }
}
