using System.Text.Json;

namespace StreamMtd.Cli.Tables;

internal enum ColumnType
{
    Text,
    Time,
    Integer,
    Number,
    Boolean,

    /// <summary>An object or an array as JSON text, because its members depend on the data.</summary>
    Json,
}

/// <summary>A column of a table of records, and the path to its value in a record's JSON.</summary>
internal sealed record Column(ColumnType Type, params string[] Path)
{
    public string Name { get; init; } = string.Join('_', Path.Select(JsonNamingPolicy.SnakeCaseLower.ConvertName));

    /// <summary>The value for a record that lacks the field. Null leaves the cell empty.</summary>
    public JsonElement? Default { get; init; }

    public JsonElement? ValueIn(JsonElement record)
    {
        JsonElement value = record;
        foreach (string name in Path)
        {
            if (!value.TryGetProperty(name, out value))
            {
                return Default;
            }
        }

        return value;
    }
}
