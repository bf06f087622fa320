using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;
using static StreamMtd.Ingest.Files.Layout.TimeChoice;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>Finds the columns that could be the time, and chooses one.</summary>
/// <remarks>The reserved columns have another use, and are passed over.</remarks>
internal sealed partial class TimeFinder(
    string fileName,
    Sample sample,
    IReadOnlyList<string[]> rows,
    int[] reserved,
    ParsedOptions options)
{
    private const double ShareMin = 0.5;
    private const int StampWordsMax = 7;
    private const int RowsToTrustOrder = 20;

    private readonly Dictionary<int, TimeColumn> _singles = [];

    private IEnumerable<int> Free => sample.Columns.Except(reserved);

    /// <summary>The choice, and the other columns that plainly hold times.</summary>
    public (TimeColumn Chosen, TimeColumn[] Others) Find()
    {
        // Where the format has found an array of events, only the other fields of its items can take the place of their time.
        TimeColumn? named = (options.Time ?? sample.Format.TimeName) is { } name ? Named(name) : null;
        string items = named is null ? "" : named.Name[..(named.Name.LastIndexOf('*') + 1)];
        if (named is not null && (options.Time is not null || items.Length == 0 || named.Times.Length == 0))
        {
            return (named, []);
        }

        if (options.TimePattern is not null)
        {
            return (Single(0), []);
        }

        List<TimeColumn> candidates = [];
        foreach (int column in Free.Where(column => sample.NameOf(column).StartsWith(items, StringComparison.Ordinal)))
        {
            bool couldHoldTimes = sample.Kinds[column] is not null || sample.Format.IsLog || WordsOfDate(column).Any();
            bool isTaken = candidates.Any(earlier => earlier.Columns.Contains(column));
            if (couldHoldTimes && !isTaken && Extend(column) is { Share: > 0 } found)
            {
                candidates.Add(found);
            }
        }

        // Most of a feed's messages may be of sorts that have no time.
        IEnumerable<TimeColumn> sure = candidates.Where(column => IsStamp(column) && !CouldBeIdentifier(column));
        double fullest = sure.Select(column => column.Share).DefaultIfEmpty(1).Max();
        candidates.RemoveAll(column => column.Share < (sample.Format is JsonFormat ? Math.Min(ShareMin, 0.9 * fullest) : ShareMin));
        TimeColumn[] stamps = Stamps(candidates);
        TimeColumn chosen = named is null ? Choose(stamps, candidates) ?? throw NotFound(candidates) : ByValues(named, stamps);
        return (chosen, [.. stamps.Where(other => !other.Columns.SequenceEqual(chosen.Columns))]);
    }

    private static TimeColumn[] Stamps(List<TimeColumn> candidates)
    {
        // An identifier of ten digits, or an account's number, can look like an epoch, but disagrees with any real stamp beside it.
        TimeColumn[] stamps = [.. candidates.Where(IsStamp)];
        stamps = Prefer(stamps, column => column.HasDate || column.Rank >= NameRank.SomeTime || Moves(column));
        TimeColumn[] sure = [.. stamps.Where(column => !CouldBeIdentifier(column))];
        stamps = Prefer(stamps, column => sure.Contains(column) || sure.Any(other => Agree(other, column)));

        // A complete time is better than one with no year, if it is that of the same rows.
        bool IsOutdone(TimeColumn column) =>
            LacksYear(column) && stamps.Any(other => !LacksYear(other) && other.Share >= 0.98 * column.Share && Agree(other, column));
        stamps = [.. stamps.Where(column => !IsOutdone(column))];
        return Prefer(stamps, column => !column.IsConstant || column.Rank == NameRank.Time);
    }

    private static bool IsStamp(TimeColumn column) =>
        column is { HasDate: true, HasClock: true } or { Style.Kind: TimeKind.Epoch, Rank: not NameRank.Other };

    private static bool CouldBeIdentifier(TimeColumn column) =>
        IsWholeSeconds(column) && (column.Rank < NameRank.SomeTime || column.Name is "t" or [.., '.', 't']);

    // Neither one value, nor a few that repeat and are months apart.
    private static bool Moves(TimeColumn column) =>
        !column.IsConstant
        && (4 * column.DistinctTimes > column.Times.Length || column.Span / column.DistinctTimes < 60 * TimeUnit.Day.Nanoseconds);

    private static bool IsWholeSeconds(TimeColumn column) => column.Style.Unit == TimeUnit.Second && !column.HasFractions;

    private static bool IsTimeWithoutDate(TimeColumn column) =>
        !column.HasDate && (column.HasClock || column.Rank == NameRank.Time || (column.Rank == NameRank.SomeTime && column.IsOrdered));

    private static TimeColumn[] Prefer(TimeColumn[] columns, Func<TimeColumn, bool> better) =>
        columns.Any(better) ? [.. columns.Where(better)] : columns;

    private TimeColumn? Choose(TimeColumn[] stamps, List<TimeColumn> candidates)
    {
        if (stamps.Any(column => column.Rank >= NameRank.SomeTime))
        {
            return ByValues(ByName(stamps), stamps);
        }

        TimeColumn[] partial =
        [
            .. candidates
                .Where(column => !stamps.Contains(column) && column.Rank != NameRank.Other)
                .OrderByDescending(column => column.Rank),
        ];
        TimeColumn? date = Array.Find(partial, column => column.HasDate && column.Rank != NameRank.OtherTime);
        TimeColumn? dateless = Array.Find(partial, IsTimeWithoutDate);
        TimeColumn? leading =
            sample.Names.Count == 0
                ? Array.Find(partial, column => column is { Columns: [0], HasFractions: true, IsConstant: false })
                : null;
        TimeColumn? orderedLeading = leading is { IsOrdered: true } ? leading : null;
        bool hasAlternative = dateless is not null || orderedLeading?.Times.Length >= RowsToTrustOrder;
        bool couldBeIdentifiers = stamps.All(IsWholeSeconds) && hasAlternative;
        if (stamps.Length > 0 && !couldBeIdentifiers)
        {
            // In an order book's messages the first column is seconds after midnight, and an order's number can pass for an epoch.
            TimeColumn stamp = ChooseUnnamed(stamps);
            return leading is not null && IsWholeSeconds(stamp) && leading.IsOrdered == stamp.IsOrdered
                ? throw Ambiguous([leading, stamp])
                : stamp;
        }

        if (date is { IsConstant: false } && dateless is not null)
        {
            throw new BadInputException(
                $"{fileName}: {date.Label} holds dates, but {dateless.Label} is no clock to go with them. "
                    + "Give InputOptions.Time to use one of the two alone.");
        }

        return dateless ?? (date is { IsConstant: false } ? date : orderedLeading ?? date ?? OnlyNumbers(partial));
    }

    private TimeColumn ChooseUnnamed(TimeColumn[] stamps)
    {
        stamps = Prefer(stamps, column => column.Rank != NameRank.OtherTime);
        stamps = Prefer(stamps, column => column.HasDate);
        if (sample.Format.IsLog && (stamps[0].HasDate || stamps[0].Columns[0] == 0))
        {
            return stamps[0];
        }

        stamps = Prefer(stamps, column => !column.IsCounter);
        stamps = Prefer(stamps, column => column.IsOrdered);
        return stamps.All(column => column.Steps.SequenceEqual(stamps[0].Steps)) ? stamps[0] : throw Ambiguous(stamps);
    }

    private BadInputException Ambiguous(TimeColumn[] columns)
    {
        string labels = string.Join(" and ", columns.Take(4).Select(column => column.Label));
        return new($"{fileName}: {labels} could each be the time, and give different waits. Choose one with InputOptions.Time.");
    }

    // Small numbers could be anything, so with no name to go by they are times only when nothing else could be.
    private TimeColumn? OnlyNumbers(TimeColumn[] columns)
    {
        int[] filled = [.. Free.Where(column => rows.Any(row => Sample.Cell(row, column).Length > 0))];
        bool isUnnamedTable = sample.Names.Count == 0 && !sample.Format.IsLog;
        int numeric = filled.Count(column => sample.Kinds[column] is not null);
        if (columns is [{ } only] && (filled.Length == 1 || (isUnnamedTable && numeric == 1)))
        {
            return only;
        }

        if (sample.Names.Any(name => !name.All(char.IsAsciiDigit)))
        {
            return null;
        }

        TimeColumn[] ordered = Array.FindAll(columns, column => column is { IsOrdered: true, IsConstant: false, IsCounter: false });
        if (ordered.Length == 1 && (ordered[0].Columns[0] == 0 || ordered[0].HasFractions))
        {
            return ordered[0];
        }

        TimeColumn[] fractional = Array.FindAll(columns, column => column.HasFractions);
        return fractional is [{ Columns: [0] }] ? fractional[0] : null;
    }

    private TimeColumn Named(string name)
    {
        if (sample.Find(name) is { } column)
        {
            TimeColumn found = Extend(column);
            if (found is not ({ HasClock: true, HasDate: false } or { PossibleClock: not null }))
            {
                return found;
            }

            int[] dates = [.. sample.Columns.Where(IsDate)];
            return dates is [int date] ? Join(date, column) : found;
        }

        int?[] parts = [.. name.Split('+', ',').Select(sample.Find)];
        return parts.All(part => part is not null) && parts.Length <= StampWordsMax
            ? Join([.. parts.OfType<int>()])
            : throw new BadInputException($"InputOptions.Time: {fileName} has no column {Excerpt.Of(name)}. {sample.ListColumns()}");
    }

    // A stamp may go on in later words of a log, or in a clock column of a table.
    private TimeColumn Extend(int column) => sample.Format.IsLog ? ExtendInLog(column) : ExtendInTable(column);

    private TimeColumn ExtendInLog(int column)
    {
        TimeColumn best = Single(column);
        if (best.Style.Kind == TimeKind.Epoch || sample.Format.Names?[column].Length > 0)
        {
            return best;
        }

        for (int count = 2; count <= StampWordsMax && !reserved.Contains(column + count - 1) && !IsPrice(column); count++)
        {
            if (rows.Take(20).Any(row => FormStamp(row, column, count)))
            {
                best = Longer(best, Join([.. Enumerable.Range(column, count)]));
            }
        }

        return best;
    }

    private static bool FormStamp(string[] words, int start, int count) =>
        start + count <= words.Length
        && CalendarText.TryParse(TimeParser.Unwrap(string.Join(' ', words, start, count)), DateOrder.Unknown, out _);

    // Before a clock, 10.30 would pass for a day and a month.
    private bool IsPrice(int column) => Single(column).HasFractions;

    // The numbers of columns from this one on that make a stamp, for a date that is none alone: Mar, 14 or 03-14 or 240314.
    private IEnumerable<int> WordsOfDate(int column) =>
        Enumerable
            .Range(2, 2)
            .Where(count => rows.Take(5).Any(row => FormStamp(row, column, count)))
            .Where(count => sample.RankOf(column) != NameRank.Other && !IsPrice(column))
            .Where(count => !Enumerable.Range(column, count).Any(reserved.Contains));

    private TimeColumn ExtendInTable(int column)
    {
        TimeColumn best = Single(column);
        if (IsDate(column))
        {
            IEnumerable<int> clocks = Free.OrderBy(other => other == column + 1 ? 0 : 1).Where(other => IsClock(other, column));
            best = clocks.Select(clock => Join(column, clock)).FirstOrDefault(joined => joined.Share >= 0.9 * best.Share, best);
        }
        else if (!best.HasDate && best.Style.Kind != TimeKind.Epoch)
        {
            IEnumerable<TimeColumn> joined = WordsOfDate(column).Select(count => Join([.. Enumerable.Range(column, count)]));
            best = joined.LastOrDefault(stamp => stamp is { HasDate: true, HasClock: true, Share: >= 0.9 }, best);
        }

        int next = best.Columns[^1] + 1;
        return best.HasClock && rows.Any(row => Sample.Cell(row, next).ToUpperInvariant() is "AM" or "PM")
            ? Join([.. best.Columns, next])
            : best;
    }

    // More words are taken only when they change the times, since a level such as WARN can pass for a zone.
    private static TimeColumn Longer(TimeColumn shorter, TimeColumn longer) =>
        longer is { Style.Kind: TimeKind.Calendar, Share: > 0 }
        && longer.Share >= 0.9 * shorter.Share
        && (longer.Parts != shorter.Parts || longer.HasOffsets != shorter.HasOffsets || longer.Texts.Any(AmPm().IsMatch))
            ? longer
            : shorter;

    private bool IsDate(int column) =>
        sample.Kinds[column] is not null
        && !reserved.Contains(column)
        && Single(column) is { HasDate: true, HasClock: false, Share: >= ShareMin };

    private bool IsClock(int column, int date)
    {
        if (column == date || sample.Kinds[column] is null)
        {
            return false;
        }

        TimeColumn clock = Single(column);
        if (!clock.HasDate && (clock.HasClock || clock.Rank == NameRank.Time))
        {
            return true;
        }

        // Digits such as 093000 are a clock only under a fitting name or, with no header, right after the date.
        bool isPlaced =
            sample.Names.Count == 0
                ? column == date + 1
                : clock.Rank == NameRank.SomeTime || clock.Name.StartsWith("hhmm", StringComparison.OrdinalIgnoreCase);
        return isPlaced && clock.Style.Kind != TimeKind.Epoch && DigitClock.Of(clock.Texts) is not null;
    }

    private TimeColumn Single(int column) => CollectionsMarshal.GetValueRefOrAddDefault(_singles, column, out _) ??= Join(column);

    private TimeColumn Join(params int[] columns) => new(sample, rows, columns, options);

    private BadInputException NotFound(List<TimeColumn> candidates)
    {
        if (rows[0].FirstOrDefault(ShortFraction().IsMatch) is { } unclear)
        {
            return new(
                $"{fileName}: the last field of {Excerpt.Of(unclear)} could be milliseconds or hundredths. "
                    + "Give InputOptions.TimeFormat, ending in :fff or :ff.");
        }

        if (rows[0].FirstOrDefault(MinutesAndSeconds().IsMatch) is { } rounded)
        {
            return new(
                $"{fileName}: a spreadsheet has rounded the times to minutes and seconds, as in {Excerpt.Of(rounded)}. "
                    + "Use the original file, or format the cells in full before saving.");
        }

        int named = Free.FirstOrDefault(column => sample.Width == 1 || sample.RankOf(column) == NameRank.Time, -1);
        if (named >= 0 && !candidates.Any(column => column.Columns[0] == named))
        {
            TimeColumn failed = Single(named);
            TimeParser parser = new(failed.Style with { Order = DateOrder.DayFirst });
            string text = rows.Select(row => Sample.Cell(row, named))
                .FirstOrDefault(cell => parser.Parse(cell, out _) != TimeProblem.None, "");
            return new(
                $"{fileName}: many rows have no readable time in {failed.Label}: {parser.Parse(text, out _).Describe(text)}. "
                    + "See InputOptions.Time, InputOptions.TimeFormat and InputOptions.TimePattern.");
        }

        string advice = candidates.Any(column => column.Style.Kind == TimeKind.Number)
            ? "InputOptions.Time, and InputOptions.TimeUnit if it is not in seconds"
            : "InputOptions.Time, or describe it with InputOptions.TimeFormat or InputOptions.TimePattern";
        return new($"{fileName}: no column plainly holds the times of events. Name it with {advice}. {sample.ListColumns()}");
    }

    [GeneratedRegex(@"^\d\d:\d\d[.,]\d$")]
    private static partial Regex MinutesAndSeconds();

    [GeneratedRegex(@"[AaPp]\.?[Mm]\.?$")]
    private static partial Regex AmPm();

    [GeneratedRegex(@"(?<![\w:])\d\d?:\d\d?:\d\d?:\d\d?$")]
    private static partial Regex ShortFraction();
}
