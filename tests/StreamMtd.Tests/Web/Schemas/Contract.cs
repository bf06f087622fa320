using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;

namespace StreamMtd.Tests.Web.Schemas;

/// <summary>Validates JSON by the published documents. A closed contract also refuses whatever they do not name.</summary>
internal sealed class Contract
{
    private static readonly Uri Folder = new("https://streammtd.invalid/api/");

    private readonly BuildOptions _build = new() { SchemaRegistry = new(), Dialect = Dialect.Draft202012 };
    private readonly JsonSchema _records;
    private readonly JsonNode _api;

    public Contract(bool isClosed)
    {
        JsonNode records = JsonNode.Parse(Text("records.schema.json"));
        _api = JsonNode.Parse(Text("openapi.json").Replace("#/components/schemas/", "components#/$defs/", StringComparison.Ordinal));
        if (isClosed)
        {
            records["$defs"]["laterType"] = false;
            Close(records);
            Close(_api);
        }

        _records = Build(records, "records.schema.json");
        Build(new JsonObject { ["$defs"] = _api["components"]["schemas"].DeepClone() }, "components");
    }

    public IEnumerable<string> Paths => _api["paths"].AsObject().Select(path => path.Key);

    public static string Text(string name) => File.ReadAllText(Repository.PathOf($"src/Web/Schemas/{name}"));

    /// <summary>Empty if the instance is valid.</summary>
    public static string Faults(JsonSchema schema, JsonElement instance)
    {
        if (schema.Evaluate(instance, new() { RequireFormatValidation = true }).IsValid)
        {
            return "";
        }

        IEnumerable<string> faults =
            from result in schema.Evaluate(instance, new() { RequireFormatValidation = true, OutputFormat = OutputFormat.List }).Details
            from error in result.Errors ?? []
            select $"{result.InstanceLocation} by {result.EvaluationPath}: {error.Value}";
        return $"{instance}\n{string.Join('\n', faults)}";
    }

    public string RecordFaults(JsonElement record) => Faults(_records, record);

    public string ResponseFaults(string path, int status, string mediaType, JsonElement body)
    {
        JsonNode responses = _api["paths"][path]["get"]["responses"];
        JsonNode response = responses[$"{status}"] ?? responses["default"];
        response = response["$ref"] is { } shared ? _api["components"]["responses"][shared.ToString().Split('/')[^1]] : response;
        return (response["content"][mediaType] ?? response["content"]["*/*"]) is { } content
            ? Faults(Build(content["schema"], $"{Guid.NewGuid()}"), body)
            : $"{path} has no {mediaType} for {status}.";
    }

    private static void Close(JsonNode node)
    {
        IEnumerable<JsonNode> children = node is JsonObject members ? members.Select(member => member.Value) : node as JsonArray ?? [];
        children.ToList().ForEach(Close);
        if (node is JsonObject schema && schema.ContainsKey("properties"))
        {
            schema["additionalProperties"] = false;
        }
    }

    private JsonSchema Build(JsonNode schema, string name) => JsonSchema.FromText(schema.ToJsonString(), _build, new(Folder, name));
}
