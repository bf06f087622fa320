using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Order;

/// <summary>A stamp far from those on the rows around it: some seconds ahead of the nearer, or behind it if they are negative.</summary>
internal readonly record struct Outlier(RowPosition Position, EventTime Time, double Seconds);

/// <summary>
/// Follows one key's stamps in the file's order. Sorting would hide a wrong stamp by moving it, so this is the only
/// place where it can be seen.
/// </summary>
internal sealed class KeyOrder
{
    private const double OutlierSeconds = 12 * 3600;
    private const int OutlierMeanWaits = 100;
    private const int SuspectsMax = 100;

    private List<Outlier>? _suspects;
    private (RowPosition Position, EventTime Time) _pending;
    private (RowPosition Position, EventTime Time) _first;
    private EventTime _second;
    private EventTime _last;
    private EventTime _least;
    private EventTime _most;
    private long _accepted;
    private long _risesOverFalls;
    private double _totalVariation;
    private double _longestRise;
    private double _longestFall;

    public long Count { get; private set; }

    /// <summary>The key's place among the keys in ordinal order, once all are known.</summary>
    public int Rank { get; set; }

    /// <summary>Whether the rows jump back and forth across the whole span, as against being nearly in order or in a few runs.</summary>
    public bool IsShuffled => _totalVariation > _most.SecondsSince(_least) * Math.Max(3, _accepted / 50.0);

    /// <summary>The longest step against the order of the rest, in seconds.</summary>
    public double LongestReversal => _risesOverFalls >= 0 ? _longestFall : _longestRise;

    public void Add(RowPosition position, EventTime time)
    {
        double step = Count == 0 ? 0 : time.SecondsSince(_pending.Time);
        _risesOverFalls += Math.Sign(step);
        _longestRise = Math.Max(_longestRise, step);
        _longestFall = Math.Max(_longestFall, -step);
        Count++;
        if (Count == 1)
        {
            _first = (position, time);
        }
        else if (Count > 2)
        {
            ClassifyPending(time);
        }

        _pending = (position, time);
    }

    /// <summary>Ends the pass, and gives the stamps to set aside: only a few, and only from rows that are otherwise in order.</summary>
    public IEnumerable<Outlier> Finish()
    {
        if (_accepted < 2)
        {
            return [];
        }

        // The first and last rows have one neighbour, and are outliers only if they are on its wrong side.
        int direction = _risesOverFalls >= 0 ? 1 : -1;
        double lead = _first.Time.SecondsSince(_second);
        double lag = _pending.Time.SecondsSince(_last);
        List<Outlier> suspects = [.. _suspects ?? []];
        if (direction * lead > OutlierSeconds)
        {
            suspects.Add(new(_first.Position, _first.Time, lead));
        }

        if (direction * lag < -OutlierSeconds)
        {
            suspects.Add(new(_pending.Position, _pending.Time, lag));
        }

        // Where events are hours apart, a row that is a day out of place is plain disorder.
        double bound = OutlierMeanWaits * _most.SecondsSince(_least) / (_accepted - 1);
        bool few = suspects.Count < SuspectsMax && suspects.Count <= Math.Max(2, Count / 50);
        return few && !IsShuffled ? suspects.Where(suspect => SecondsOutside(suspect.Time) > Math.Max(bound, OutlierSeconds)) : [];
    }

    // A stamp among the others does no harm, and in a file that is grouped by kind it may be a group's only row.
    private double SecondsOutside(EventTime time) => Math.Max(time.SecondsSince(_most), _least.SecondsSince(time));

    // How far a stamp lies beyond both of its neighbours, in seconds; 0 unless that is far.
    private static double Excursion(EventTime time, EventTime before, EventTime after)
    {
        double away = time.SecondsSince(before);
        double back = time.SecondsSince(after);
        double nearer = Math.Abs(away) < Math.Abs(back) ? away : back;
        bool outsideBoth = away * back > 0;
        bool isFar = Math.Abs(nearer) > OutlierSeconds && Math.Abs(nearer) > Math.Abs(after.SecondsSince(before));
        return outsideBoth && isFar ? nearer : 0;
    }

    // The pending stamp has both of its neighbours now.
    private void ClassifyPending(EventTime next)
    {
        EventTime previous = _accepted > 0 ? _last : _first.Time;
        double seconds = Excursion(_pending.Time, previous, next);
        if (seconds != 0)
        {
            _suspects ??= [];
            if (_suspects.Count < SuspectsMax)
            {
                _suspects.Add(new(_pending.Position, _pending.Time, seconds));
                return;
            }
        }

        Accept(_pending.Time);
    }

    private void Accept(EventTime time)
    {
        if (_accepted == 0)
        {
            _second = time;
            _last = time;
            _least = time;
            _most = time;
        }

        _accepted++;
        _totalVariation += Math.Abs(time.SecondsSince(_last));
        _last = time;
        _least = new(Math.Min(_least.Nanoseconds, time.Nanoseconds));
        _most = new(Math.Max(_most.Nanoseconds, time.Nanoseconds));
    }
}
