using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Times;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Chooses among columns that all hold times: by name, unless another is in order, moves or is finer.</summary>
internal static class TimeChoice
{
    /// <summary>The best name, then the finest clock, and then the outermost and earliest field.</summary>
    public static TimeColumn ByName(TimeColumn[] columns)
    {
        TimeColumn[] named = [.. columns.Where(column => column.Rank == columns.Max(other => other.Rank))];
        int finest = named.Max(column => column.DistinctTimes);
        return named.Where(column => column.DistinctTimes >= 0.9 * finest).MinBy(column => column.Name.Count('.'))!;
    }

    /// <summary>The column that was chosen by name, or one whose values are plainly better.</summary>
    public static TimeColumn ByValues(TimeColumn named, TimeColumn[] columns)
    {
        TimeColumn[] better =
        [
            .. columns.Where(other =>
                other is { Rank: not NameRank.OtherTime, IsCounter: false, IsShuffled: false }
                && other.Share >= 0.9 * named.Share
                && (named.IsShuffled ? 2 * other.DistinctTimes >= named.DistinctTimes : IsFiner(other, named))),
        ];
        return better.Length > 0 ? ByName(better) : named;
    }

    /// <summary>A warning, if a column with as good a name or a better order gives other waits.</summary>
    public static IEnumerable<string> Doubts(TimeColumn chosen, TimeColumn[] others)
    {
        bool IsRival(TimeColumn other) =>
            (other.Rank >= NameRank.SomeTime && other.Rank >= chosen.Rank)
            || ((chosen.IsShuffled || chosen.IsConstant) && other is { IsShuffled: false, IsConstant: false });
        string[] rivals = [.. others.Where(other => IsRival(other) && Differ(chosen, other)).Take(3).Select(other => other.Label)];
        if (rivals.Length > 0)
        {
            yield return $"The times are those of {chosen.Label}, and {string.Join(" or ", rivals)} would give other waits. "
                + "Choose one with InputOptions.Time.";
        }
    }

    /// <summary>Whether they begin on about the same day.</summary>
    public static bool Agree(TimeColumn one, TimeColumn other)
    {
        double days = ((double)one.Times[0] - other.Times[0]) / TimeUnit.Day.Nanoseconds;
        return LacksYear(one) || LacksYear(other) ? Math.Abs(Math.IEEERemainder(days, 365.2425)) < 3 : Math.Abs(days) < 1;
    }

    public static bool LacksYear(TimeColumn column) => column is { HasDate: true, HasYear: false };

    private static bool IsFiner(TimeColumn fine, TimeColumn coarse)
    {
        static bool IsWhole(TimeColumn column) => column.Times.All(time => time % TimeUnit.Second.Nanoseconds == 0);
        bool isRelated = Agree(fine, coarse) || (coarse.IsConstant && fine is { Rank: >= NameRank.SomeTime, DistinctTimes: >= 10 });
        bool isSameInstant = fine.Times.Zip(coarse.Times).All(pair => Math.Abs((double)pair.First - pair.Second) < 1e9);
        return (isRelated && fine.DistinctTimes >= 2 * coarse.DistinctTimes) || (isSameInstant && IsWhole(coarse) && !IsWhole(fine));
    }

    // Two clocks of one event differ by a zone, rounding or a short delay.
    private static bool Differ(TimeColumn one, TimeColumn other) =>
        one.Steps.Zip(other.Steps).Count(steps => Int128.Abs(steps.First - steps.Second) > TimeUnit.Second.Nanoseconds)
        > one.Times.Length / 10;
}
