using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Bytes;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Ingest.Times;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>
/// Which columns of a file matter, and how to read them, as its sample shows. <paramref name="OtherTimes"/> were passed over.
/// </summary>
internal sealed record FileLayout(
    Sample Sample,
    TimeColumn Time,
    TimeColumn[] OtherTimes,
    TimeStyle Style,
    int? Key,
    (int Column, RowFilter Filter)[] Filters,
    (int Column, ExtraColumn Extra, DecimalMark Mark)[] Extras)
{
    /// <summary>What was assumed of the times, as warnings.</summary>
    public IReadOnlyList<string> Doubts { get; init; } = [];

    public bool IsOrderAssumed { get; init; }

    public bool IsYearAssumed { get; init; }

    /// <summary>That of the counts, or of their running total.</summary>
    public int? Counts => ColumnOf(CountColumn.Instance) ?? ColumnOf(CountColumn.Counter);

    public bool IsTimedOnArrival => Time.Columns.Length == 0;

    /// <summary>Whether its times can be set beside those of another source.</summary>
    public bool HasRealDates => Style.Kind == TimeKind.Epoch || Time.HasYear || (Time.HasDate && !IsYearAssumed);

    public int[] Columns =>
        [
            .. Time.Columns,
            .. Filters.Select(filter => filter.Column),
            .. Extras.Select(extra => extra.Column),
            .. Key is { } key ? [key] : Array.Empty<int>(),
        ];

    /// <summary>Those that are neither the time nor the key.</summary>
    public IEnumerable<int> OtherColumns => Sample.Columns.Except(Time.Columns).Where(column => column != Key);

    /// <summary>Of those, the ones that hold no other time.</summary>
    public IEnumerable<int> PlainColumns => OtherColumns.Except(OtherTimes.SelectMany(time => time.Columns));

    public static FileLayout Find(TextSource file, ParsedOptions options)
    {
        Sample sample = FormatFinder.Find(file, options);
        if (sample.Data.Count == 0 || sample.Width == 0)
        {
            if (sample.FirstProblem is { } problem)
            {
                throw new BadInputException($"{file.Name} has no events that can be read. At {problem}.");
            }

            string reason = sample.Header is null ? ": it is empty" : ", only a header";
            throw NoEvents.In(file.Name, reason);
        }

        return Find(file, sample, options, isTimedOnArrival: false);
    }

    /// <summary>Finds the columns that the options name, and then the time unless the rows need none.</summary>
    /// <exception cref="BadInputException">A column is missing, or there is no telling how to read one.</exception>
    public static FileLayout Find(TextSource file, Sample sample, ParsedOptions options, bool isTimedOnArrival)
    {
        int Require(string option, string name) =>
            sample.Find(name)
            ?? throw new BadInputException($"{option}: {file.Name} has no column {Excerpt.Of(name)}. {sample.ListColumns()}");
        (int Column, RowFilter Filter)[] filters =
        [
            .. options.Where.Select(filter => (Require("InputOptions.Where", filter.Column), filter)),
        ];
        int? key =
            options.Key is { } name ? Require("InputOptions.Key", name)
            : options.TimePattern is null ? null
            : sample.Find("key");
        List<(int Column, ExtraColumn Extra, DecimalMark Mark)> extras = [];
        foreach ((ExtraColumn extra, string extraName) in options.Extras)
        {
            int column = Require(extra.Property, extraName);
            extras.Add((column, extra, extra.IsNumeric ? DecimalMarkFinder.Find(file.Name, sample, column, options) : default));
        }

        // A group that is the key only by its name gives way to an option that makes it the type.
        if (options.Key is null && extras.Exists(extra => extra.Extra is TypeColumn && extra.Column == key))
        {
            key = null;
        }

        if (isTimedOnArrival)
        {
            return new(sample, new(sample, [], [], options), [], options.Style, key, filters, [.. extras]);
        }

        // Rows that are filtered out may be of another sort, with no time at all.
        string[][] kept = [.. sample.KeptBy(filters)];
        bool keptSuffice = kept.Length >= 20 || (kept.Length > 0 && sample.Names.Count > 0);
        TimeFinder finder = new(file.Name, sample, keptSuffice ? kept : sample.Data, [.. extras.Select(extra => extra.Column)], options);
        (TimeColumn time, TimeColumn[] others) = finder.Find();
        if (extras.Find(extra => time.Columns.Contains(extra.Column)) is { Extra: not null } both)
        {
            throw new BadInputException($"{both.Extra.Property}: {sample.Label(both.Column)} of {file.Name} is already the time.");
        }

        ThrowIfAmbiguous(file.Name, sample, time, options);
        return new(sample, time, others, time.Style, key, filters, [.. extras]) { Doubts = [.. TimeChoice.Doubts(time, others)] };
    }

    /// <summary>Null when the options do not name it.</summary>
    public int? ColumnOf(ExtraColumn extra) =>
        Array.Find(Extras, named => named.Extra == extra) is { Extra: not null } found ? found.Column : null;

    /// <summary>The choices that were made, in one line.</summary>
    public string Describe()
    {
        string others = string.Join(" or ", OtherTimes.Take(3).Select(other => other.Label));
        string notFrom = OtherTimes.Length == 0 ? "" : $", not from {others}";
        string keyFrom = Key is { } key ? $"; key from {Sample.Label(key)}" : "";
        string extrasFrom = string.Concat(Extras.Select(extra => $"; {extra.Extra.Field} from {Sample.Label(extra.Column)}"));
        string time = IsTimedOnArrival ? "timed as read" : $"time from {Time.Label} ({DescribeTimes()})";
        return $"{Sample.Format.Description}; {time}{notFrom}{keyFrom}{extrasFrom}";
    }

    public string DescribeTimes()
    {
        if (Style.Unit is { } unit)
        {
            string numbers = unit switch
            {
                _ when Style.Kind == TimeKind.Epoch => $"epoch {unit.Name}",
                { Origin: 0 } => $"{unit.Name} from 0",
                _ => unit.Name,
            };
            return Style.DecimalComma && Time.HasFractions ? $"{numbers}, decimal comma" : numbers;
        }

        if (!Time.HasDate)
        {
            return "time of day, with no date";
        }

        if (!Time.HasYear)
        {
            return Style.Year is { } year ? $"dates with no year, taken as {year}" : "dates with no year";
        }

        string order = (Style.Format?.Order ?? Style.Order) switch
        {
            DateOrder.DayFirst => "day first",
            DateOrder.MonthFirst => "month first",
            _ => "dates",
        };
        string zone = Time.HasOffsets ? "with their own offsets" : Style.Zone?.Id ?? "taken as UTC";
        return $"{order}, {zone}";
    }

    private static void ThrowIfAmbiguous(string fileName, Sample sample, TimeColumn time, ParsedOptions options)
    {
        if (time is { IsMarkUnclear: true, Style.Kind: not TimeKind.Calendar })
        {
            string example = Excerpt.Of(time.Texts.First(text => text.Contains(',')));
            throw new BadInputException(
                $"{fileName}: the comma in {example} could mark thousands or decimals. "
                    + "Give InputOptions.DecimalMark = point or InputOptions.DecimalMark = comma.");
        }

        if (options.Style.Unit is null
            && !time.HasDate
            && time.Style.Kind != TimeKind.Epoch
            && Spreadsheets.FindReformattedDate(sample) is { } date)
        {
            throw new BadInputException(
                $"{fileName}: {Excerpt.Of(date)} looks like a date such as 20240314 that was formatted as a number. "
                    + "Save it as plain digits, or give InputOptions.TimeUnit if it is a number.");
        }

        if (options.Style.Unit is null && Spreadsheets.AreLikelySerialDates(time))
        {
            throw new BadInputException(
                $"{fileName}: {time.Label} could hold seconds, or a spreadsheet's serial dates. "
                    + "Give InputOptions.TimeUnit = s or InputOptions.TimeUnit = excel.");
        }

        bool wholeSerialDates = time.Style.Unit == TimeUnit.SpreadsheetDay && !time.HasFractions;
        if (wholeSerialDates && sample.Columns.Any(column => sample.Kinds[column] == TimeKind.Calendar))
        {
            throw new BadInputException(
                $"{fileName}: {time.Label} holds whole serial dates, which cannot be joined to a clock column. "
                    + "Format them as dates in the spreadsheet.");
        }
    }
}
