using System.Text.Json;
using nietras.SeparatedValues;

namespace StreamMtd.Cli.Tables;

/// <summary>
/// Readers guess the quoting and each column's type from the first rows. So text is always quoted, and only an integer looks like one.
/// </summary>
internal sealed class CsvTable : ITable
{
    private readonly Column[] _columns;
    private readonly SepWriter _writer;

    public CsvTable(Stream destination, Column[] columns)
    {
        _columns = columns;
        StreamWriter text = new(destination, bufferSize: 1 << 16, leaveOpen: true) { NewLine = "\n" };
        _writer = new Sep(',').Writer().To(text, leaveOpen: false);
        _writer.Header.Add(Array.ConvertAll(columns, column => column.Name));
        _writer.Header.Write();
    }

    /// <summary>A spreadsheet would run a cell that starts like a formula.</summary>
    public static string Inert(string text) => text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{text}" : text;

    public void Add(JsonElement record)
    {
        using SepWriter.Row row = _writer.NewRow();
        for (int i = 0; i < _columns.Length; i++)
        {
            row[i].Set(_columns[i].ValueIn(record) is { } value ? Cell(_columns[i].Type, value) : "");
        }
    }

    public void Dispose() => _writer.Dispose();

    private static string Cell(ColumnType type, JsonElement value) =>
        type switch
        {
            ColumnType.Text => Quoted(Inert(value.GetString()!)),
            ColumnType.Json => Quoted(value.GetRawText()),
            ColumnType.Time => value.GetString()!,
            ColumnType.Number => WithPoint(value.GetRawText()),
            _ => value.GetRawText(),
        };

    public static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static string WithPoint(string number) => number.AsSpan().ContainsAny('.', 'e') ? number : $"{number}.0";
}
