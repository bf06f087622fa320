using System.Globalization;
using StreamMtd.Ingest.Fields;
using StreamMtd.Ingest.Files.Formats;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Files.Layout;

/// <summary>The first rows of a file under one format, parted into titles, a header and data.</summary>
internal sealed class Sample
{
    public Sample(RowFormat format, ParsedOptions options)
    {
        Format = format;
        List<SampleRow> rows = SampleRow.Read(format);

        // Stack traces and pings may outnumber the stamped lines, and may mention times.
        int stamped = format.Names is null ? rows.Count(row => row.HoldsStamp) : 0;
        bool stampedOnly = stamped > rows.Count / 50;
        double shareMin = rows.Find(row => row.HoldsStamp) is { BeginsWithStamp: true } ? 0.1 : 0.5;
        StampsComeFirst = stampedOnly && format.IsLog && rows.Count(row => row.BeginsWithStamp) >= shareMin * stamped;
        bool IsEntry(SampleRow row) =>
            format.IsLog
                ? StampsComeFirst ? row.BeginsWithStamp : row.HoldsStamp
                : format is DelimitedFormat { Separator: null } || row.Cells is not [string only] || only.Any(char.IsAsciiDigit);
        bool Counts(SampleRow row) => row.CouldBeData && (!stampedOnly || IsEntry(row));
        string[][] body = [.. rows.Where(Counts).Select(row => row.Cells)];

        // On a tie the later rows win, since titles come first.
        int usualWidth = body.Reverse().CountBy(cells => cells.Length).DefaultIfEmpty().MaxBy(width => width.Value).Key;
        Width = Math.Min(format.Names?.Count ?? usualWidth, SampleRow.ColumnsMax);
        Kinds = new([.. body.Where(cells => cells.Length == Width)], Width, options.Style.Format);
        if (format.Names is null)
        {
            (Header, RowsBeforeData) = new HeaderFinder(rows, Kinds, format.IsLog, options.Time).Find();
        }

        Names = format.Names ?? Header ?? [];
        Data =
        [
            .. rows.Skip(RowsBeforeData).Where(row => Counts(row) && (!row.IsComment || Kinds.Fit(row.Cells))).Select(row => row.Cells),
        ];
        IsUniform = !format.IsLog && Data.Count(cells => cells.Length != Width) <= Math.Max(1, Data.Count / 20);
        FirstProblem =
            rows is [{ Problem: { } problem } first, ..] && Data.Count == 0 ? $"{format.Locate(new(1, first.Line))}: {problem}" : null;
    }

    public RowFormat Format { get; }

    /// <summary>Whether a log's entries begin with their stamps, so that a line with a later clock only mentions a time.</summary>
    public bool StampsComeFirst { get; }

    /// <summary>The usual number of fields.</summary>
    public int Width { get; }

    /// <summary>Whether nearly every row has that many.</summary>
    public bool IsUniform { get; }

    public string[]? Header { get; }

    /// <summary>Empty when the columns have none.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>Titles, comments and the header.</summary>
    public int RowsBeforeData { get; }

    public IReadOnlyList<string[]> Data { get; }

    /// <summary>When no row could be split into fields, why the first could not.</summary>
    public string? FirstProblem { get; }

    public ColumnKinds Kinds { get; }

    public IEnumerable<int> Columns => Enumerable.Range(0, Width);

    public static string Cell(string[] row, int column) => column < row.Length ? row[column] : "";

    public string NameOf(int column) => column < Names.Count ? Names[column] : "";

    public NameRank RankOf(int column) => ColumnNames.Rank(NameOf(column));

    /// <summary>The rows of data that pass every filter.</summary>
    public IEnumerable<string[]> KeptBy((int Column, RowFilter Filter)[] filters) =>
        Data.Where(row => filters.All(filter => filter.Filter.Keeps(Cell(row, filter.Column), decimalComma: true)));

    /// <summary>A column's values other than the empty one, in order of first appearance.</summary>
    public IEnumerable<string> DistinctValues(int column) =>
        Data.Select(row => Cell(row, column)).Where(cell => cell.Length > 0).Distinct();

    /// <summary>Whether a column has several values, each on two rows or more on average.</summary>
    public bool Repeats(int column) => DistinctValues(column).Count() is > 1 and int distinct && 2 * distinct <= Data.Count;

    /// <summary>How a message names a column.</summary>
    public string Label(int column)
    {
        string name = NameOf(column);
        bool isUnnamed = name is "" or JsonFields.Root || (name.All(char.IsAsciiDigit) && Format.FindColumn(name) is null);
        return isUnnamed ? $"column {column + 1}" : Excerpt.Of(name);
    }

    /// <summary>How an option names a column: by its number if its name would need quotes in a shell, or be taken for a number.</summary>
    public string NameOrNumber(int column)
    {
        string name = NameOf(column);
        bool isPlain = name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '_');
        return isPlain && (!name.All(char.IsAsciiDigit) || Format.FindColumn(name) is not null) ? name : $"{column + 1}";
    }

    /// <summary>
    /// The column with that number from 1, or that name or path, or failing those a name that differs only in case and punctuation.
    /// </summary>
    public int? Find(string name)
    {
        name = name.Trim();
        if (Format.FindColumn(name) is { } own)
        {
            return own;
        }

        int widest = Data.Select(row => row.Length).Append(Width).Max();
        if (Format is not FixFormat
            && name.All(char.IsAsciiDigit)
            && int.TryParse(name, CultureInfo.InvariantCulture, out int number)
            && number >= 1
            && number <= widest)
        {
            return number - 1;
        }

        int[] columns = [.. Enumerable.Range(0, Names.Count)];
        int[] found = [.. columns.Where(column => JsonFields.Normalize(Names[column]) == JsonFields.Normalize(name))];
        string folded = ColumnNames.Fold(name);
        if (found.Length == 0 && folded.Length > 0)
        {
            found = [.. columns.Where(column => ColumnNames.Fold(Names[column]) == folded)];
        }

        if (found.Length > 1)
        {
            throw new BadInputException(
                $"Columns {found[0] + 1} and {found[1] + 1} are both called {Excerpt.Of(name)}. Give the number of the one you mean.");
        }

        return found is [int only] ? only : null;
    }

    public string ListColumns()
    {
        if (Names.Count == 0)
        {
            return $"It was read as {Format.Description}, with no header and {Width} column{(Width == 1 ? "" : "s")}.";
        }

        string labels = string.Join(", ", Enumerable.Range(0, Names.Count).Take(20).Select(Label));
        return $"Its columns are {labels}{(Names.Count > 20 ? " and more" : "")}.";
    }
}
