using System.Text.RegularExpressions;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>What a sample's column, or several joined, looks like when read as times.</summary>
internal sealed partial class TimeColumn
{
    // With this many fractions, one in ten of which should begin with a zero, it is no chance that none does.
    private const int FractionsToTrust = 100;

    private readonly Func<TimeColumn> _asClock;

    // For the second of joined columns.
    private readonly DigitClock? _joinedClock;

    public TimeColumn(Sample sample, IReadOnlyList<string[]> rows, int[] columns, ParsedOptions options, bool isClock = false)
    {
        Columns = columns;
        _asClock = () => new(sample, rows, columns, options, isClock: true);
        _joinedClock =
            columns.Length > 1
                ? FindJoinedClock([.. rows.Select(row => Sample.Cell(row, columns[1])).Where(cell => cell.Length > 0)])
                : null;
        Name = sample.NameOf(columns.LastOrDefault());
        Label =
            sample.Names.Count == 0 && columns.Length > 1
                ? $"columns {string.Join('+', columns.Select(column => column + 1))}"
                : string.Join('+', columns.Select(sample.Label));
        Rank = columns.Select(sample.RankOf).DefaultIfEmpty().Max();
        Texts = [.. rows.Select(row => JoinCells(row)).Where(text => text.Length is > 0 and <= TimeParser.LengthMax)];
        bool? decimalComma = options.DecimalComma ?? FindDecimalComma(sample.Format is DelimitedFormat { Separator: ';' });
        IsMarkUnclear = decimalComma is null;
        TimeStyle style = FindStyle(options.Style with { DecimalComma = decimalComma == true });

        bool isSingledOut =
            Rank >= NameRank.SomeTime || options.Time is not null || sample.Width == 1 || (columns is [0] && sample.Names.Count == 0);
        bool isUnitOpen = style.Kind == TimeKind.Number && options.Style.Unit is null && ColumnNames.UnitOf(Name) is null;
        PossibleClock = isSingledOut && isUnitOpen ? DigitClock.Of(Texts) : null;
        if (PossibleClock is not null && (isClock || PossibleClock.IsEvidentIn(Texts)))
        {
            style = style with { Kind = TimeKind.Calendar, Unit = null, DigitClock = PossibleClock };
            PossibleClock = null;
        }

        style = style with { UnpaddedDigits = style.Kind == TimeKind.Calendar ? FindUnpaddedDigits() : 0 };

        // The order of dates is settled later, from the whole file. Here any order that fits will do.
        DateOrder[] orders =
            style.Kind == TimeKind.Calendar && style.Format is null
                ? [DateOrder.DayFirst, DateOrder.MonthFirst, DateOrder.YearFirst]
                : [DateOrder.Unknown];
        (long Time, CalendarStamp Stamp)[] read = orders
            .Select(order => Read(style with { Order = order, Zone = null }))
            .MaxBy(stamps => stamps.Length)!;
        Times = [.. read.Select(item => item.Time)];
        Share = (double)Times.Length / Math.Max(1, rows.Count);
        Parts = read.CountBy(item => item.Stamp.Parts).DefaultIfEmpty().MaxBy(parts => parts.Value).Key;
        HasUnorderedDates = style.Format?.Order is null or DateOrder.Unknown && read.Any(item => item.Stamp.UnorderedMark != '\0');
        HasOffsets = read.Length > 0 && read.All(item => item.Stamp.OffsetSeconds is not null || item.Stamp.Zone is not null);

        // Some writers leave out seconds that are zero, so those are not required.
        Style = style with
        {
            Required = Parts & ~StampParts.Seconds,
            NewestFirst = Steps.Sum(Int128.Sign) < 0,
        };
    }

    /// <summary>Empty for rows that are timed as they are read.</summary>
    public int[] Columns { get; }

    public string Name { get; }

    public string Label { get; }

    public NameRank Rank { get; }

    public TimeStyle Style { get; }

    public string[] Texts { get; }

    /// <summary>Those that could be read, in nanoseconds and in the file's order.</summary>
    public long[] Times { get; }

    /// <summary>The share of rows that could be read.</summary>
    public double Share { get; }

    public StampParts Parts { get; }

    public bool HasUnorderedDates { get; }

    public bool HasOffsets { get; }

    /// <summary>Set when these are read as numbers, but are all valid as clocks too.</summary>
    public DigitClock? PossibleClock { get; }

    /// <summary>Whether 1,234 could be a thousand or a fraction.</summary>
    public bool IsMarkUnclear { get; }

    public bool HasDate => (Parts & StampParts.Date) != 0;

    public bool HasYear => (Parts & StampParts.Year) != 0;

    public bool HasClock => (Parts & StampParts.Clock) != 0;

    public bool HasFractions => Times.Any(time => time % (Style.Unit?.Nanoseconds ?? 1) != 0);

    public bool IsConstant => Times.Length > 1 && Steps.All(step => step == 0);

    /// <summary>Nearly always rising, or nearly always falling.</summary>
    public bool IsOrdered => Math.Min(Steps.Count(step => step < 0), Steps.Count(step => step > 0)) <= Times.Length / 50;

    /// <summary>Back and forth across its whole span, as against being a little out of order.</summary>
    public bool IsShuffled => Steps.Sum(step => Math.Abs((double)step)) > Span * Math.Max(3, Times.Length / 50.0);

    /// <summary>In nanoseconds.</summary>
    public double Span => (double)Times.Max() - Times.Min();

    public int DistinctTimes => Times.Distinct().Count();

    /// <summary>Whole numbers that mostly go up by one, as row numbers and identifiers do.</summary>
    public bool IsCounter =>
        Style.Unit is { } unit
        && !HasFractions
        && Times.Length > 1
        && 10 * Steps.Count(step => Int128.Abs(step) == unit.Nanoseconds) >= 9 * (Times.Length - 1);

    public IEnumerable<Int128> Steps => Times.Zip(Times.Skip(1), (earlier, later) => (Int128)later - earlier);

    /// <summary>One column's part of a joined stamp, with any zeros that a number has lost.</summary>
    public ReadOnlySpan<char> Part(ReadOnlySpan<char> text, int index) =>
        index == 1 && _joinedClock is not null ? _joinedClock.Pad(text) : text;

    public TimeColumn AsClock() => _asClock();

    public string JoinCells(string[] row)
    {
        string joined = string.Join(' ', Columns.Select((column, i) => Part(Sample.Cell(row, column), i).ToString()));
        return TimeParser.Unwrap(joined).ToString();
    }

    // A true fraction sometimes begins with a zero. One whose length varies either does that, or has lost its last zeros.
    private int FindUnpaddedDigits()
    {
        Match[] found = [.. Texts.Select(text => Fraction().Match(text)).Where(match => match.Success)];
        string[] fractions = [.. found.Select(match => match.Groups[2].Value)];
        int longest = fractions.Select(digits => digits.Length).DefaultIfEmpty().Max();
        if (longest is not (3 or 6 or 9)
            || fractions.All(digits => digits.Length == longest)
            || fractions.Any(digits => digits is ['0', _, ..]))
        {
            return 0;
        }

        bool keepsLastZeros = fractions.Any(digits => digits.Length == longest && digits[^1] == '0');
        return found[0].Groups[1].Value == ":" || (keepsLastZeros && fractions.Distinct().Count() >= FractionsToTrust) ? longest : 0;
    }

    // Beside a date, 34200.5 is as likely to be seconds after midnight.
    private static DigitClock? FindJoinedClock(string[] cells) =>
        DigitClock.Of(cells) is { } clock && (!cells.Any(cell => cell.Contains('.')) || clock.IsEvidentIn(cells)) ? clock : null;

    // A long run of digits is a packed date only if that date is plausible.
    private static bool IsCalendarText(string text)
    {
        if (!CalendarText.TryParse(text, DateOrder.DayFirst, out CalendarStamp stamp))
        {
            return false;
        }

        bool isPacked = new Cursor(text).DigitRun > 6;
        return !isPacked || (stamp.Year is >= 1900 and < 2100 && stamp.ToWallClock(out _) == TimeProblem.None);
    }

    private (long, CalendarStamp)[] Read(TimeStyle style)
    {
        TimeParser parser = new(style);
        List<(long, CalendarStamp)> read = [];
        foreach (string text in Texts)
        {
            if (parser.Parse(text, out EventTime time) == TimeProblem.None)
            {
                read.Add((time.Nanoseconds, parser.LastUnit is null ? parser.LastStamp : default));
            }
        }

        return [.. read];
    }

    private TimeStyle FindStyle(TimeStyle given)
    {
        PlainNumber[] numbers =
        [
            .. Texts
                .Select(text => PlainNumber.TryParse(text, given.DecimalComma, out PlainNumber number) ? number : (PlainNumber?)null)
                .OfType<PlainNumber>(),
        ];
        int dates = Texts.Count(IsCalendarText);
        bool mostlyText = 2 * numbers.Length < Texts.Length && dates >= numbers.Length;
        bool packedDates = given.Unit is null && 10 * dates >= 9 * numbers.Length;
        if (given.Format is { HasPattern: true } || numbers.Length == 0 || mostlyText || packedDates)
        {
            return given with { Kind = TimeKind.Calendar, Unit = null };
        }

        PlainNumber typical = numbers.OrderBy(number => number.WholeDigits).ElementAt((numbers.Length - 1) / 2);
        TimeUnit bySize = TimeUnit.OfSize(typical);
        bool isEpoch = (given.Unit ?? bySize) == bySize && typical.IsPlausibleEpoch;
        return given with
        {
            Kind = isEpoch ? TimeKind.Epoch : TimeKind.Number,
            Unit = isEpoch ? bySize : given.Unit ?? ColumnNames.UnitOf(Name) ?? bySize,
        };
    }

    private bool? FindDecimalComma(bool semicolons)
    {
        int withComma = Texts.Count(text => PlainNumber.TryParse(text, decimalComma: true, out _));
        int withPoint = Texts.Count(text => PlainNumber.TryParse(text, decimalComma: false, out _));
        if (withComma != withPoint)
        {
            return withComma > withPoint;
        }

        if (semicolons)
        {
            return !Texts.Any(text => text.Contains('.'));
        }

        return Texts.Any(ThousandOrFraction().IsMatch) ? null : false;
    }

    [GeneratedRegex(@"^\d{1,3},\d{3}$")]
    private static partial Regex ThousandOrFraction();

    [GeneratedRegex(@"\d:\d\d?:\d\d?([:.,])(\d+)(?![\d:])", RegexOptions.RightToLeft)]
    private static partial Regex Fraction();
}
