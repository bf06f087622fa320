using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Scores each type's count in a sliding window against its usual share of the key's events.</summary>
[DataContract]
internal sealed class TypeRule
{
    public const string Name = "type";

    // A step lasts this long and holds this many events, so that a share means something.
    private const double StepSeconds = Clock.Minute / WindowRule.Steps;
    private const double StepEventsMin = 10;

    // A type is named if it makes up this share of an excess or a shortfall. The alert is about it if the rest make up less.
    private const double NamedShare = 0.25;

    [DataMember(Order = 0)] private TypeTable _names = new();
    [DataMember(Order = 1)] private List<TypeCounts> _types = [];
    [DataMember(Order = 2)] private Ring<Totals> _steps;
    [DataMember(Order = 3)] private Threshold _threshold = new();

    // That of a type which has never come, and so what a new one starts from.
    [DataMember(Order = 4)] private OrdinaryError _errorOfAbsent;

    public void Add(string? type, double count)
    {
        int code = _names.CodeOf(type)!.Value;
        if (code == _types.Count)
        {
            _types.Add(new() { Error = _errorOfAbsent });
        }

        _types[code].Open += count;
    }

    /// <summary>Slides the window up to these totals if a step is over, and returns the worst flood that it finds.</summary>
    public Finding? Slide(in Totals now)
    {
        if (_steps.Added == 0)
        {
            _steps.Add(now, WindowRule.Steps);
            _types.ForEach(type => type.Restart());
        }

        double step = now.Time.SecondsSince(_steps.Back(1).Time);
        if (step < StepSeconds || now.Seen - _steps.Back(1).Seen < StepEventsMin)
        {
            return null;
        }

        Totals start = _steps.Back(_steps.Values.Length);
        _steps.Add(now, WindowRule.Steps);
        double seen = now.Seen - start.Seen;
        double usual = now.Expected - start.Expected;
        double usualTotal = _types.Sum(type => type.Usual);
        double stepTotal = _types.Sum(type => type.Open);
        Finding? worst = null;
        for (int code = 0; code < _types.Count; code++)
        {
            TypeCounts type = _types[code];
            double share = usualTotal > 0 ? type.Usual / usualTotal : type.Open / stepTotal;
            type.EndStep(share * stepTotal, step);

            // A type's share also rises when the others fall away, and that is no flood.
            double expected = share * Math.Max(seen, usual);
            double score = type.Error.IsKnown ? type.Error.Score(type.Seen, expected, range: 0) : double.NaN;
            type.Error.Learn(type.Seen, share * seen, step);
            _threshold.Add(score);
            if (score > (worst?.Evidence.Score ?? _threshold.Value) && type.Seen > WindowRule.RatioMin * expected)
            {
                Evidence evidence = new(Name, score, _threshold.Value) { EventType = _names.Names[code] };
                worst = new(AlertKind.Spike, start.Time, now.Time, type.Seen, share * usual, evidence);
            }
        }

        _errorOfAbsent.Learn(seen: 0, expected: 0, step);
        return worst;
    }

    /// <summary>Adds the types that account for a finding, as the latest window shows them.</summary>
    public Finding Explain(Finding finding)
    {
        double usualTotal = _types.Sum(type => type.Usual);
        double total = _types.Sum(type => type.Seen);
        if (usualTotal == 0 || total == 0 || _types.Count < 2)
        {
            return finding;
        }

        // Each type's part of the trouble is how far it is from what the window would have held without it.
        string? flooding = finding.Evidence.EventType;
        double ordinary = flooding is null && finding.Seen > 0 ? total * finding.Expected / finding.Seen : total;
        int sign = finding.Kind == AlertKind.Spike ? 1 : -1;
        (string Name, double Share, double UsualShare, double Part)[] types =
        [
            .. _types
                .Select((type, code) => (Name: _names.Names[code], type.Seen, Usual: type.Usual / usualTotal))
                .Select(type => (type.Name, type.Seen / total, type.Usual, Part: Math.Max(0, sign * (type.Seen - (ordinary * type.Usual)))))
                .OrderByDescending(type => (type.Name == flooding, type.Part)),
        ];
        double whole = types.Sum(type => type.Part);
        IEnumerable<string> shares = types
            .Where((type, rank) => rank == 0 || type.Part > NamedShare * whole)
            .Select(type => FormattableString.Invariant(
                $"{type.Name} is {100 * type.Share:F0}% of events, where {100 * type.UsualShare:F0}% is usual."));
        bool isOfOneType = types[0].Part > (1 - NamedShare) * whole && types[0].UsualShare < 0.5;
        return finding with
        {
            Note = string.Join(' ', shares),
            Evidence = finding.Evidence with { EventType = flooding ?? (isOfOneType ? types[0].Name : null) },
        };
    }

    public void EndPeriod(Periods periods, CountRules rules) => _threshold.EndPeriod(periods, rules.SpikeBudgetSeconds, rules.Spikes);

    public void Restart() => _steps = default;
}
