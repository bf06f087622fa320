using MathNet.Numerics.Distributions;

namespace StreamMtd.Model;

/// <summary>Forecasts beyond the next event, by simulating paths. Each path keeps one draw throughout.</summary>
internal sealed class Lookahead
{
    public const int Paths = 4000;

    /// <summary>A forecast that needs more simulated events than this, over all its paths, is refused.</summary>
    public const int EventsMax = 20_000_000;

    private readonly DrawSet _draws;
    private readonly double[]? _state;
    private readonly EventTime _start;
    private readonly double _elapsed;
    private readonly double[] _shares;

    /// <summary>Copies what it needs, so that the mixture may move on while paths are simulated on another thread.</summary>
    public Lookahead(Mixture mixture, double elapsed)
    {
        _draws = mixture.Draws;
        _start = mixture.Start;
        _elapsed = elapsed;
        _state = mixture.Save();
        _shares = [.. _draws.Shares];
        if (elapsed > 0)
        {
            // Having waited this long is evidence for the draws that expected it.
            double logSurvival = mixture.TailAt(elapsed).LogSurvival;
            for (int draw = 0; draw < _shares.Length; draw++)
            {
                _shares[draw] *= Math.Exp(mixture.LastTailOf(draw).LogSurvival - logSurvival);
            }
        }
    }

    /// <summary>The smallest values with at least these shares of the sample at or below them.</summary>
    public static double[] Quantiles(double[] sample, IEnumerable<double> levels)
    {
        double[] sorted = [.. sample.Order()];
        return [.. levels.Select(level => sorted[Math.Clamp((int)Math.Ceiling(level * sorted.Length) - 1, 0, sorted.Length - 1)])];
    }

    /// <summary>For each path, the seconds from now to the k-th next event.</summary>
    public double[] KthEventTimes(int k, int paths, int seed)
    {
        if (k < 1 || k > EventsMax / paths)
        {
            throw new BadInputException($"The number of events ahead must be from 1 to {EventsMax / paths}, not {k}.");
        }

        Random random = Seeds.Stream(seed);
        return [.. Enumerable.Range(0, paths).Select(_ => Path(random).ElementAt(k - 1))];
    }

    /// <summary>For each path, the number of events in the next <paramref name="horizon"/> seconds.</summary>
    public double[] Counts(double horizon, int paths, int seed)
    {
        if (!(horizon > 0 && double.IsFinite(horizon)))
        {
            throw new BadInputException(FormattableString.Invariant($"The horizon must be above 0, not {horizon}."));
        }

        // A long horizon gets fewer paths, though never so few that its quantiles mean nothing.
        Random random = Seeds.Stream(seed);
        List<double> counts = [];
        int left = Math.Min(EventsMax, 5000 * paths);
        while (counts.Count < paths && left > 0)
        {
            int count = Path(random).TakeWhile(time => time <= horizon).Take(left).Count();
            left -= count;
            if (left > 0)
            {
                counts.Add(count);
            }
        }

        if (counts.Count < Math.Min(paths, 100))
        {
            throw new BadInputException(
                $"A horizon of {Spans.Describe(horizon)} holds too many events to simulate. Ask for a shorter one.");
        }

        return [.. counts];
    }

    private IEnumerable<double> Path(Random random)
    {
        int draw = Seeds.Choose(_shares, random);
        ExactMixture path = new(_draws.Only(draw)) { Start = _start };
        if (_state is not null)
        {
            path.Import(_state.AsSpan(draw * (_draws.Layout.Lags + 1), _draws.Layout.Lags + 1));
        }

        double time = QuantileSearch.After(path, Exponential.Sample(random, 1), _elapsed, QuantileSearch.Live);
        path.Append(_elapsed + time, _start.AddSeconds(_elapsed + time));
        while (true)
        {
            yield return time;
            time += path.Advance(random);
        }
    }
}
