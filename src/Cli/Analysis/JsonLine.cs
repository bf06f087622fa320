using System.Text.Json;
using System.Text.Json.Serialization;

namespace StreamMtd.Cli.Analysis;

/// <summary>The analysis commands' JSON: one line, with names in camel case.</summary>
internal static class JsonLine
{
    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static string Of<T>(T value) => JsonSerializer.Serialize(value, Options);
}
