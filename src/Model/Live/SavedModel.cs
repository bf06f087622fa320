using System.Runtime.Serialization;

namespace StreamMtd.Model;

/// <summary>A <see cref="LiveModel"/> as a snapshot holds it.</summary>
[DataContract]
internal sealed class SavedModel
{
    private const int SummaryWidth = 6;

    [DataMember(Order = 0)] private string _family = "";
    [DataMember(Order = 1)] private int _lags;
    [DataMember(Order = 2)] private (int Harmonics, double PeriodSeconds, SeasonKind Kind)? _season;
    [DataMember(Order = 3)] private int _events;
    [DataMember(Order = 4)] private int _generation;
    [DataMember(Order = 5)] private double _meanWait;
    [DataMember(Order = 6)] private double _spreadFactor;
    [DataMember(Order = 7)] private double[] _draws = [];
    [DataMember(Order = 8)] private double[] _shares = [];
    [DataMember(Order = 9)] private double[] _summaries = [];
    [DataMember(Order = 10)] private SavedExcitation? _excitation;

    public static SavedModel Of(LiveModel model) =>
        new()
        {
            _family = model.Family.Name,
            _lags = model.Lags,
            _season = model.Season is { } season ? (season.Harmonics, season.PeriodSeconds, season.Kind) : null,
            _events = model.Events,
            _generation = model.Generation,
            _meanWait = model.MeanWait,
            _spreadFactor = model.SpreadFactor,
            _draws = [.. Enumerable.Range(0, model.Draws.Count).SelectMany(draw => model.Draws[draw].ToArray())],
            _shares = model.Draws.Shares,
            _summaries = [.. model.Parameters.SelectMany(one => new[] { one.Mean, one.Sd, one.Low, one.High, one.Ess, one.Rhat })],
            _excitation = model.Excitation is { } fit ? new(fit) : null,
        };

    /// <param name="configured">The configured family, which may be the user's own. A model of any built-in one opens too.</param>
    /// <exception cref="BadInputException">Its family is unknown.</exception>
    /// <exception cref="InvalidDataException">Its numbers do not make a model.</exception>
    public LiveModel ToModel(Family configured)
    {
        Season? season = _season is var (harmonics, period, kind) ? new(harmonics, period, kind) : null;
        Layout layout = new(_family == configured.Name ? configured : Family.Named(_family), _lags, season);
        bool isComplete =
            _shares.Length > 0 && _draws.Length == _shares.Length * layout.Width && _summaries.Length == SummaryWidth * layout.Width;
        if (!isComplete || !_draws.Concat(_shares).Concat(_summaries).All(double.IsFinite))
        {
            throw new InvalidDataException("its model is incomplete, or holds a number that is not finite");
        }

        ParameterSummary[] parameters =
        [
            .. layout.Names.Zip(_summaries.Chunk(SummaryWidth), (name, v) =>
                new ParameterSummary(name, v[0], v[1], v[2], v[3], v[4], v[5])),
        ];

        return new(
            new DrawSet(layout, _meanWait, [.. _draws], [.. _shares]),
            _events,
            parameters,
            _spreadFactor,
            _generation,
            _excitation?.ToExcitation());
    }

    public void ForgetInfluence() => _excitation?.ForgetInfluence();

    [DataContract]
    internal sealed class SavedExcitation()
    {
        [DataMember(Order = 0)] private (double BranchingRatio, double Shortest, double Longest) _fit;
        [DataMember(Order = 1)] private string[] _types = [];
        [DataMember(Order = 2)] private (int Source, int Target, double Events, double DelaySeconds)[] _pairs = [];

        // One for each pair, or none.
        [DataMember(Order = 3)] private (double Low, double High)[] _intervals = [];

        public SavedExcitation(Excitation fit)
            : this()
        {
            _fit = (fit.BranchingRatio, fit.ShortestSeconds, fit.LongestSeconds);
            _types = [.. fit.Influence.SelectMany(pair => new[] { pair.Source, pair.Target }).Distinct()];
            _pairs = Array.ConvertAll(fit.Influence, pair =>
                (_types.IndexOf(pair.Source), _types.IndexOf(pair.Target), pair.Events, pair.DelaySeconds));
            _intervals = fit.HasIntervals ? Array.ConvertAll(fit.Influence, pair => (pair.Low!.Value, pair.High!.Value)) : [];
        }

        public void ForgetInfluence() => _pairs = [];

        public Excitation ToExcitation() => new(_fit.BranchingRatio, _fit.Shortest, _fit.Longest, [.. _pairs.Select(ToInfluence)]);

        private Influence ToInfluence((int Source, int Target, double Events, double DelaySeconds) pair, int index)
        {
            Influence influence = new(_types[pair.Source], _types[pair.Target], pair.Events, pair.DelaySeconds);
            return index < _intervals.Length ? influence with { Low = _intervals[index].Low, High = _intervals[index].High } : influence;
        }
    }
}
