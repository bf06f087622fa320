using System.Runtime.InteropServices;

namespace StreamMtd.Fitting;

/// <summary>
/// One Metropolis-Hastings chain. Each sweep moves all the parameters together, twice since they mix more slowly, and then
/// each weight. It has one owner thread at a time.
/// </summary>
internal sealed class Chain
{
    // The share of random-walk proposals that warm-up tunes the step size to accept.
    private const double TargetAcceptance = 0.25;

    private readonly Target _target;
    private readonly Random _random;
    private readonly WeightMoves _weights;
    private readonly List<double> _draws = [];
    private State _current;
    private State _proposed;
    private double _stepSize;
    private double _randomWalkShare = 0.35;
    private int _independenceProposals;
    private int _independenceAccepted;

    public Chain(Target target, Mode start, Proposal proposal, Random random)
    {
        _target = target;
        _random = random;
        _weights = new WeightMoves(target.Concentrations, start.Weights, random);
        _current = new State(target);
        _proposed = new State(target);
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
            bool firstMoved = MoveParameters(proposal, tuning);
            bool secondMoved = MoveParameters(proposal, tuning);
            if (firstMoved || secondMoved)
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
        double acceptanceRate = (_independenceAccepted + 1.0) / (_independenceProposals + 2);
        _randomWalkShare = Math.Clamp(0.7 - acceptanceRate, 0.1, 0.6);
        _independenceProposals = 0;
        _independenceAccepted = 0;
    }

    public void ForgetPath()
    {
        Path.Clear();
        Moves = 0;
    }

    private bool MoveParameters(Proposal proposal, double tuning)
    {
        // Independence proposals cross the posterior in one move; the random walk reaches where they seldom go.
        bool isRandomWalk = _random.NextDouble() < _randomWalkShare;
        double logRatio = 0;
        if (isRandomWalk)
        {
            proposal.Step(_random, _current.Free, _stepSize, _proposed.Free);
        }
        else
        {
            proposal.Draw(_random, _proposed.Free);
            logRatio = proposal.LogDensity(_current.Free) - proposal.LogDensity(_proposed.Free);
        }

        bool accepted = Evaluate(_proposed) && Math.Log(_random.NextDouble()) < logRatio + _proposed.LogPosterior - _current.LogPosterior;
        if (isRandomWalk)
        {
            double acceptance = accepted ? 1 : 0;
            _stepSize *= Math.Exp(tuning * (acceptance - TargetAcceptance));
        }
        else
        {
            _independenceProposals++;
            if (accepted)
            {
                _independenceAccepted++;
            }
        }

        if (accepted)
        {
            (_current, _proposed) = (_proposed, _current);
        }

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
