using System.Runtime.Serialization;
using StreamMtd.Model;

namespace StreamMtd.Online;

/// <summary>Adds a key's rows up in windows, and publishes an outlook as each starts. A window holds its end, and not its start.</summary>
internal sealed class KeyOutlooks
{
    private const long QuietNanosecondsLeast = 600_000_000_000;
    private const double MarkMax = 1e100;

    private readonly string _key;
    private readonly KeyActivity _activity;
    private readonly KeyModel _model;
    private readonly OutlookContext _context;

    public KeyOutlooks(string key, KeyActivity activity, KeyModel model, OutlookContext context, State? saved)
    {
        _key = key;
        _activity = activity;
        _model = model;
        _context = context;
        Saved = saved ?? new();
        Saved.Horizons =
        [
            .. context.HorizonNanoseconds.Select(length =>
                Array.Find(Saved.Horizons, horizon => horizon.Length == length)
                    ?? new() { Length = length, Model = HorizonModel.For(length / 1e9) }),
        ];
    }

    public State Saved { get; }

    /// <summary>The seconds after the key's last row at which time alone next starts a window. Infinite if it never will.</summary>
    public double DueAfterSeconds
    {
        get
        {
            long end = long.MaxValue;
            foreach (Horizon horizon in Saved.Horizons)
            {
                end = Math.Min(end, horizon.End ?? long.MaxValue);
            }

            // A window holds its end, so it is over only a nanosecond later.
            return end == long.MaxValue ? double.PositiveInfinity : ((end - Saved.LastRow + 1) / 1e9) + GraceSeconds;
        }
    }

    // On a coarse clock, events go on coming with a stamp for up to a tick after it.
    private double GraceSeconds => _context.IsLive ? 2 * _activity.StampMargin : 0;

    /// <summary>The outlook of each window that is open, shortest first.</summary>
    public OutlookRecord[] Current() => [.. Saved.Horizons.Where(horizon => horizon.IsForecast).Select(Describe)];

    /// <summary>Call before the rest of the key takes the row, since the outlooks that it brings about must know nothing of it.</summary>
    public void OnRow(in StreamEvent row)
    {
        long time = row.Time.Nanoseconds;
        CloseBefore(time);
        double mark = row.Mark is { } given && double.IsFinite(given) ? NoteMark(given, time) : 0;
        Saved.LastRow = time;
        Saved.HasFractions |= !double.IsInteger(row.Count);
        foreach (Horizon horizon in Saved.Horizons)
        {
            // A row that is a little late counts in the open window. One that is much earlier has set the key's clock back.
            if (horizon.End is not { } end || end - (Int128)time > horizon.Length + QuietNanosecondsLeast)
            {
                end = horizon.OpenAround(time);
            }

            horizon.Totals.Add(row.Count, mark, (double)(end - time) / horizon.Length);
        }
    }

    /// <summary>The key has had no row for this long after its last.</summary>
    public void OnQuiet(double seconds) =>
        CloseBefore(new EventTime(Saved.LastRow).AddSeconds(Math.Max(0, seconds - GraceSeconds)).Nanoseconds);

    private double NoteMark(double mark, long time)
    {
        Saved.HasMarks = true;
        Saved.NegativeMarkAt = mark < 0 ? time : Saved.NegativeMarkAt;
        return Math.Clamp(mark, 0, MarkMax);
    }

    // One correction in a feed of sizes should not end its volume for good, while signed marks never leave a day free.
    private bool HasVolumeAt(long time) =>
        Saved.HasMarks && !(Saved.NegativeMarkAt is { } negative && new EventTime(time).SecondsSince(new(negative)) < Clock.Day);

    // In order of time, whatever the horizon.
    private void CloseBefore(long time)
    {
        while (true)
        {
            Horizon? first = null;
            foreach (Horizon horizon in Saved.Horizons)
            {
                first = horizon.End < (first?.End ?? time) ? horizon : first;
            }

            if (first is null)
            {
                return;
            }

            Close(first, first.End!.Value);
        }
    }

    private void Close(Horizon horizon, long end)
    {
        if (horizon.IsForecast)
        {
            horizon.Model.Learn(horizon.Totals, HasVolumeAt(end));
            Report(horizon, end);
        }

        horizon.Model.Features.Add(horizon.Totals, horizon.ShareSeen!.Value, _activity.Saved.Stamps);
        horizon.ShareSeen = 1;
        horizon.Totals = default;
        horizon.IsForecast = end - Saved.LastRow <= Math.Max(QuietNanosecondsLeast, horizon.Length) && end < long.MaxValue - horizon.Length;
        horizon.End = horizon.IsForecast ? end + horizon.Length : null;
        if (horizon.IsForecast)
        {
            horizon.HasVolume = HasVolumeAt(end);
            horizon.Model.Forecast(StartAt(new(end), horizon));
            _context.Outputs.Counts.Outlooks++;
            _model.Emit(Describe(horizon));
        }
    }

    private void Report(Horizon horizon, long end)
    {
        if (_context.ReportsOutcomes)
        {
            OutlookOutcome outcome = new(_key, new(end - horizon.Length), horizon.Seconds, horizon.Totals.Count, horizon.Totals.Volume);
            _context.Outputs.Add(outcome, completer: null, isPublished: false);
        }
    }

    private WindowStart StartAt(EventTime start, Horizon horizon)
    {
        // Events may be waiting for the first model, or to be spread over their tick.
        bool isModelCurrent = _model.LastEvent.Nanoseconds >= Saved.LastRow;
        return new(
            start.AddSeconds(_activity.Calendar.OffsetAt(start)).Nanoseconds,
            _activity.ExpectByProfile(start, new(start.Nanoseconds + horizon.Length)),
            isModelCurrent ? _model.HazardOver(start, horizon.Seconds) : double.NaN);
    }

    private OutlookRecord Describe(Horizon horizon)
    {
        OutlookTotal count = horizon.Model.Count(_context.Levels, isWhole: !Saved.HasFractions);
        return new(_key, new(horizon.End!.Value - horizon.Length), count)
        {
            Horizon = horizon.Seconds,
            NoEvent = horizon.Model.NoEvent,
            Volume = horizon.HasVolume ? horizon.Model.Volume(count) : null,
        };
    }

    [DataContract]
    internal sealed class State
    {
        [DataMember(Order = 0)] public Horizon[] Horizons { get; set; } = [];
        [DataMember(Order = 1)] public long LastRow { get; set; }
        [DataMember(Order = 2)] public bool HasMarks { get; set; }
        [DataMember(Order = 3)] public long? NegativeMarkAt { get; set; }
        [DataMember(Order = 4)] public bool HasFractions { get; set; }
    }

    /// <summary>One horizon's open window and model. Times are in nanoseconds.</summary>
    [DataContract]
    internal sealed class Horizon
    {
        [DataMember(Order = 0)] public WindowTotals Totals;

        [DataMember(Order = 1)] public required long Length { get; init; }
        [DataMember(Order = 2)] public required HorizonModel Model { get; init; }

        /// <summary>Null while the key is too quiet to have windows.</summary>
        [DataMember(Order = 3)] public long? End { get; set; }

        /// <summary>Whether the open window has an outlook, and whether that has a volume.</summary>
        [DataMember(Order = 4)] public bool IsForecast { get; set; }
        [DataMember(Order = 5)] public bool HasVolume { get; set; }

        /// <summary>The share of the open window for which the key has been watched. Null before its first row.</summary>
        [DataMember(Order = 6)] public double? ShareSeen { get; set; }

        public double Seconds => Length / 1e9;

        /// <summary>Opens the window that holds the time, with no outlook, and returns its end.</summary>
        public long OpenAround(long time)
        {
            long left = (Length - (time % Length)) % Length;
            End = long.CreateSaturating((Int128)time + left);
            ShareSeen ??= (double)left / Length;
            IsForecast = false;
            Totals = default;
            return End.Value;
        }
    }
}
