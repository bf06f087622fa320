using System.Text.Json.Nodes;

namespace StreamMtd.Ingest.Registry;

/// <summary>
/// The specification has a reader fall back to the base type when a logical type is invalid, but Apache.Avro refuses the whole schema.
/// </summary>
internal static class AvroLogicalTypes
{
    /// <summary>The schema with only those logical types that are valid, and that change how a value is read here.</summary>
    public static string KeepUsable(string schema)
    {
        if (!schema.Contains("logicalType", StringComparison.Ordinal))
        {
            return schema;
        }

        JsonNode root = JsonNode.Parse(schema, documentOptions: new() { MaxDepth = 256 })!;
        Strip(root);
        return root.ToJsonString();
    }

    private static void Strip(JsonNode? node)
    {
        if (node is JsonObject type && !IsUsable(type))
        {
            type.Remove("logicalType");
        }

        IEnumerable<JsonNode?> children = node switch
        {
            JsonObject members => members.Where(member => member.Key != "default").Select(member => member.Value),
            JsonArray items => items,
            _ => [],
        };
        foreach (JsonNode? child in children)
        {
            Strip(child);
        }
    }

    private static bool IsUsable(JsonObject type) =>
        (Read<string>(type["logicalType"]), Read<string>(type["type"])) switch
        {
            ("date", "int") => true,
            ("decimal", "bytes" or "fixed") => IsValidDecimal(type),
            ({ } name, "long") => name.Contains("timestamp-", StringComparison.Ordinal),
            _ => false,
        };

    private static bool IsValidDecimal(JsonObject type)
    {
        int precision = Read<int>(type["precision"]);
        int scale = Read<int>(type["scale"]);
        double digitsMax = type["size"] is null ? int.MaxValue : ((8.0 * Read<int>(type["size"])) - 1) * Math.Log10(2);
        return precision > 0 && precision <= digitsMax && scale >= 0 && scale <= precision;
    }

    private static T? Read<T>(JsonNode? node) => node is JsonValue value && value.TryGetValue(out T? read) ? read : default;
}
