using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Bench.Ahead;

/// <summary>What happened, and each forecaster's quantiles for it. A peer that gave none is null.</summary>
internal sealed record Scored(double Truth, double[] Api, double[]? Baseline, double[]? Posterior);

/// <summary>The count in the horizon, and the log of the seconds to the 50th event.</summary>
internal sealed record Answer(Scored Count, Scored Kth);

/// <summary>
/// Runs a stream through the engine, and asks as the API does. The baseline is the quantiles of the last 100 horizons' counts, or of the
/// last 100 runs of 50 events. The posterior's paths are those of <c>predict</c>: they are slow, so they answer a tenth of the questions.
/// </summary>
internal sealed class AheadTrial
{
    private const int K = 50;
    private const int MatureRows = 2000;
    private const int AsksOfYoungKey = 16;
    private const int BaselineWindows = 100;
    private const int PosteriorPaths = 200;

    private readonly double _horizon;
    private readonly StreamEvent[] _rows;
    private readonly long[] _times;

    // The events before each row.
    private readonly double[] _totals;

    public AheadTrial(AheadStream stream)
    {
        double total = 0;
        _horizon = stream.Horizon;
        _rows = [.. stream.Read()];
        _times = [.. _rows.Select(row => row.Time.Nanoseconds)];
        _totals = [0, .. _rows.Select(row => total += row.Count)];
    }

    public static double[] Levels { get; } = [0.05, 0.25, 0.5, 0.75, 0.95];

    private long HorizonNanoseconds => (long)(_horizon * 1e9);

    public Answer[] AfterEvents(int asks) => Run(0, Draws(random => _times[random.Next(MatureRows, _times.Length)]).Take(asks));

    /// <summary>But for times with no event in the ten minutes, or the one horizon, before.</summary>
    public Answer[] AtAnyTime(int asks) =>
        Run(0, Draws(random => random.NextInt64(_times[MatureRows], _times[^1])).Where(IsActive).Take(asks));

    /// <summary>Keys that begin at random rows are asked at any time in the sixth of that age that follows it.</summary>
    public Answer[] AtAge(double seconds, int asks) =>
        OfYoungKeys(asks, first => Draws(random => _times[first] + (long)(seconds * 1e9 * (1 + (random.NextDouble() / 6))), first));

    public Answer[] WhileYoung(int asks) =>
        OfYoungKeys(asks, first =>
        {
            long[] stamps = [.. _times.Skip(first).Distinct().Take(600)];
            return Draws(random => stamps[random.Next(stamps.Length / 4, stamps.Length)], first);
        });

    private static IEnumerable<long> Draws(Func<Random, long> draw, int index = 0)
    {
        Random random = Seeds.Stream(2, index);
        return Enumerable.Range(0, int.MaxValue).Select(_ => draw(random));
    }

    private static int FirstWhere(int end, Func<int, bool> holds)
    {
        int start = 0;
        while (start < end)
        {
            int middle = (start + end) / 2;
            (start, end) = holds(middle) ? (start, middle) : (middle + 1, end);
        }

        return start;
    }

    private static double[]? QuantilesOf(IEnumerable<double> sample) =>
        sample.ToArray() is [_, ..] values ? Lookahead.Quantiles(values, Levels) : null;

    private Answer[] OfYoungKeys(int asks, Func<int, IEnumerable<long>> times) =>
        [
            .. Draws(random => random.Next(_times.Length - MatureRows))
                .Take(asks / AsksOfYoungKey)
                .SelectMany(first => Run((int)first, times((int)first).Take(AsksOfYoungKey).Where(IsActive))),
        ];

    private bool IsActive(long time) => time - _times[RowAfter(time) - 1] <= Math.Max(600e9, HorizonNanoseconds);

    private int RowAfter(long time) => FirstWhere(_times.Length, row => _times[row] > time);

    private int RowReaching(double total) => FirstWhere(_times.Length, row => _totals[row + 1] >= total);

    private double CountAfter(long time) => _totals[RowAfter(time + HorizonNanoseconds)] - _totals[RowAfter(time)];

    private double LogWaitAfter(long time) => Math.Log((_times[RowReaching(_totals[RowAfter(time)] + K)] - time) / 1e9);

    private Answer[] Run(int first, IEnumerable<long> times)
    {
        PipelineOptions options = new() { Fit = new() { Threads = 1 }, Alerts = AlertOptions.None };
        using DrivenEngine engine = new(Engine.InEventTime(options, sorted: true));
        List<Answer> answers = [];
        int row = first;
        foreach (long now in times.Where(HasOutcome).Order())
        {
            for (; _times[row] <= now; row++)
            {
                engine.Accept(_rows[row]);
            }

            // A stamp far ahead is held until another confirms it, and until then the key knows only an older one.
            KeyView view = engine.Table.Find("key")!.View()!;
            if (view.Forecast is not null && view.LastEvent.Nanoseconds == _times[row - 1])
            {
                answers.Add(Ask(view with { Elapsed = (now - _times[row - 1]) / 1e9 }, first, now, answers.Count));
            }
        }

        return [.. answers];
    }

    private bool HasOutcome(long time) => time + HorizonNanoseconds <= _times[^1] && _totals[RowAfter(time)] + K <= _totals[^1];

    private Answer Ask(KeyView view, int first, long now, int number)
    {
        KeyPrediction api = new(view, Levels, seed: number);
        IEnumerable<int> lags = Enumerable.Range(1, BaselineWindows);
        IEnumerable<long> windows = lags.Select(lag => now - (lag * HorizonNanoseconds)).Where(start => start >= _times[first]);
        IEnumerable<long> runs = lags.Select(lag => _totals[RowAfter(now)] - (lag * K))
            .Where(total => total > _totals[first])
            .Select(total => _times[RowReaching(total)])
            .Where(start => _totals[RowAfter(start)] + K <= _totals[RowAfter(now)]);
        Lookahead? posterior = number % 10 == 5 ? view.Forecast!.Value.Posterior.Ahead(view.Elapsed) : null;
        return new(
            new(CountAfter(now), [.. api.Count(_horizon).Quantiles.Values], QuantilesOf(windows.Select(CountAfter)), Counts(posterior)),
            new(
                LogWaitAfter(now),
                [.. api.KthEvent(K).Quantiles.Values.Select(seconds => Math.Log(seconds))],
                QuantilesOf(runs.Select(LogWaitAfter)),
                QuantilesOf(posterior?.KthEventTimes(K, PosteriorPaths, seed: 1).Select(seconds => Math.Log(seconds)) ?? [])));
    }

    private double[]? Counts(Lookahead? posterior)
    {
        try
        {
            return QuantilesOf(posterior?.Counts(_horizon, PosteriorPaths, seed: 1) ?? []);
        }
        catch (BadInputException)
        {
            // It refuses a horizon that holds too many events.
            return null;
        }
    }
}
