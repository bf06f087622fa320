using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>
/// Scores the count in a sliding window of about one span. A window runs from one stamp to another, so it holds whole rows of totals,
/// and stretches for a sparse key.
/// </summary>
[DataContract]
internal sealed class WindowRule
{
    public const string Name = "count";
    public const int Steps = 4;

    /// <summary>No count is news unless it differs from the baseline by this factor.</summary>
    public const double RatioMin = 1.2;

    // The time just before a window is this many windows long. It moves a profile's forecast by its root, within this factor.
    private const double WindowsBefore = 12;
    private const double LatelyMax = 2;

    // Added to both of its counts, so that a few events move nothing.
    private const double PriorEvents = 10;

    [DataMember(Order = 0)] private Ring<Totals> _steps;
    [DataMember(Order = 1)] private Totals _start;
    [DataMember(Order = 2)] private OrdinaryError _error;
    [DataMember(Order = 3)] private Threshold _spikes = new();
    [DataMember(Order = 4)] private Threshold _drops = new();
    [DataMember(Order = 5)] private double _seenBefore;
    [DataMember(Order = 6)] private double _expectedBefore;

    public bool IsArmed => float.IsFinite(_spikes.Value);

    public bool IsDue(EventTime time, double span) => _steps.Added == 0 || time.SecondsSince(_steps.Back(1).Time) >= span / Steps;

    /// <summary>Whether the step under way already holds more than a whole window should, so that it need not be waited out.</summary>
    public bool IsFlooded(in Totals now) =>
        _steps.Added > 0 && now.Seen - _steps.Back(1).Seen > _spikes.Value + (now.Expected - _start.Expected);

    /// <summary>Slides the window up to the baseline's totals, learns from it, and returns what it finds.</summary>
    public Finding? Slide(CountBaseline baseline, double span, CountRules rules)
    {
        Totals now = baseline.Totals;
        _start = _steps.Added == 0 ? now : _start;
        double step = _steps.Added == 0 ? 0 : now.Time.SecondsSince(_steps.Back(1).Time);
        bool isFull = TryMoveStart(now.Time, span);
        _steps.Add(now, Steps);
        if (!isFull)
        {
            return null;
        }

        Finding? finding = Test(baseline, rules, out double score);
        _error.Learn(now.Seen - _start.Seen, Forecast(baseline), step);
        _spikes.Add(score);
        _drops.Add(-score);
        return finding;
    }

    /// <summary>Scores the window from its start up to the baseline's totals.</summary>
    public Finding? Test(CountBaseline baseline, CountRules rules, out double score)
    {
        Totals now = baseline.Totals;
        double seen = now.Seen - _start.Seen;
        double usual = now.Expected - _start.Expected;
        double forecast = Forecast(baseline);

        // With no profile the time just before is as good a guide as the level, so any count between the two is ordinary.
        double reference = baseline.HasProfile ? forecast : Math.Clamp(seen, Math.Min(usual, forecast), Math.Max(usual, forecast));
        if (seen < reference)
        {
            reference = Math.Max(seen, reference * (1 - ((now.Stalled - _start.Stalled) / usual)));
        }

        score = _error.IsKnown ? _error.Score(seen, reference, now.Range - _start.Range) : double.NaN;
        if (rules.HasSpikes && score > _spikes.Value && seen > RatioMin * usual)
        {
            return new(AlertKind.Spike, _start.Time, now.Time, seen, usual, new(Name, score, _spikes.Value)) { Reference = reference };
        }

        AlertKind low = seen > 0 ? AlertKind.Drop : AlertKind.Silence;
        return rules.HasSilences && -score > _drops.Value && now.Least - _start.Least > RatioMin * seen
            ? new(low, _start.Time, now.Time, seen, usual, new(Name, -score, _drops.Value)) { Reference = reference }
            : null;
    }

    public void EndPeriod(Periods periods, CountRules rules)
    {
        _spikes.EndPeriod(periods, rules.SpikeBudgetSeconds, rules.Spikes);
        _drops.EndPeriod(periods, rules.DropBudgetSeconds, rules.Drops);
    }

    public void Restart() => _steps = default;

    private double Forecast(CountBaseline baseline)
    {
        double lately = (_seenBefore + PriorEvents) / (_expectedBefore + PriorEvents);
        double factor = baseline.HasProfile ? Math.Sqrt(Math.Clamp(lately, 1 / LatelyMax, LatelyMax)) : lately;
        return factor * (baseline.Totals.Expected - _start.Expected);
    }

    private bool TryMoveStart(EventTime time, double span)
    {
        for (int lag = 1; lag <= _steps.Values.Length; lag++)
        {
            // Within half a step of the span, since rows may come a little early.
            Totals start = _steps.Back(lag);
            double seconds = time.SecondsSince(start.Time);
            if (seconds >= span - (span / Steps / 2))
            {
                double kept = 1 / (1 + (start.Time.SecondsSince(_start.Time) / (WindowsBefore * seconds)));
                _seenBefore = kept * (_seenBefore + start.Seen - _start.Seen);
                _expectedBefore = kept * (_expectedBefore + start.Expected - _start.Expected);
                _start = start;
                return true;
            }
        }

        return false;
    }
}
