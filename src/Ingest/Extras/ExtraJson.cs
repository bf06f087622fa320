using StreamMtd.Model;

namespace StreamMtd.Ingest.Extras;

/// <summary>Writes the values of an event's extra columns, for the end of a JSON object.</summary>
internal static class ExtraJson
{
    /// <summary>A field whose value 1 shows that the extra fields of a message are ours, and can be read with no options.</summary>
    public const string Marker = "streammtd";

    /// <summary>Each value that is not the default, after a comma, as in <c>,"count":5</c>.</summary>
    public static string Fields(StreamEvent item)
    {
        string fields = "";
        for (int i = 0; i < ExtraColumn.All.Count; i++)
        {
            ExtraColumn column = ExtraColumn.All[i];
            if (column.ToJson(item) is { } value)
            {
                fields += $",\"{column.Field}\":{value}";
            }
        }

        return fields;
    }

    /// <summary>The fields, and the marker if there are any.</summary>
    public static string MarkedFields(StreamEvent item) => Fields(item) is { Length: > 0 } fields ? $"{fields},\"{Marker}\":1" : "";
}
