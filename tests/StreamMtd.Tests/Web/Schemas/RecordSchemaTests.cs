using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Schema;
using StreamMtd.Online;

namespace StreamMtd.Tests.Web.Schemas;

public sealed class RecordSchemaTests
{
    private readonly Contract _closed = new(isClosed: true);

    [Fact]
    public void It_is_a_valid_JSON_Schema() =>
        Assert.Equal("", Contract.Faults(MetaSchemas.Draft202012, JsonElement.Parse(Contract.Text("records.schema.json"))));

    [Fact]
    public async Task A_replay_writes_every_type_of_record_and_nothing_that_the_schema_lacks()
    {
        JsonElement[] records = await EveryRecord.AsJsonAsync();
        IEnumerable<Type> types = typeof(StreamRecord).Assembly.ExportedTypes.Where(type => type.IsSubclassOf(typeof(StreamRecord)));

        Assert.Equal(
            types.Select(type => type.Name[..^"Record".Length].ToLowerInvariant()).Order(),
            records.Select(record => record.Text("type")).Distinct().Order());
        Assert.All(["break", "nextType", "influence", "observed", "until", "volume"], field =>
            Assert.Contains(records, record => record.TryGetProperty(field, out _)));
        Assert.Empty(records.Select(_closed.RecordFaults).Where(faults => faults != "").Take(1));
    }

    [Fact]
    public void Alerts_from_a_custom_detector_or_about_one_type_fit_it()
    {
        AlertRecord[] alerts =
        [
            new("a", default) { Kind = AlertKind.Custom, Detector = "mine" },
            new("a", default) { Evidence = new("count", 2, 1) { EventType = "buy" } },
        ];

        Assert.All(alerts, alert => Assert.Equal("", _closed.RecordFaults(JsonElement.Parse(alert.ToJson()))));
    }

    // A field that is seldom written would be missed by any sample of output.
    [Fact]
    public void It_has_every_name_that_the_writer_can_write()
    {
        string writer = File.ReadAllText(Repository.PathOf("src/Online/Json/RecordWriter.cs"));
        string[] names = [.. Regex.Matches(writer, @"\\""(\w+)\\"":").Select(match => match.Groups[1].Value)];
        IEnumerable<string> described = JsonNode.Parse(Contract.Text("records.schema.json"))["$defs"].AsObject()
            .SelectMany(definition => definition.Value["properties"]?.AsObject().Select(field => field.Key) ?? []);

        Assert.Contains("detector", names);
        Assert.Empty(names.Except(described));
    }

    [Theory]
    [InlineData("\"key\":", "\"later\":1,\"key\":", true)]
    [InlineData("\"mean\":", "\"later\":1,\"mean\":", true)]
    [InlineData("\"type\":\"model\"", "\"type\":\"later\"", true)]
    [InlineData("\"model\":1", "\"model\":\"1\"", false)]
    [InlineData("\"key\":\"a\",", "", false)]
    [InlineData("1970-01-01T", "", false)]
    public void As_published_it_allows_additions_alone_and_as_tested_it_allows_no_change(string old, string changed, bool isAllowed)
    {
        JsonElement record = JsonElement.Parse(Made.Model("a", 1).ToJson().Replace(old, changed, StringComparison.Ordinal));

        Assert.Equal(isAllowed, new Contract(isClosed: false).RecordFaults(record) == "");
        Assert.NotEqual("", _closed.RecordFaults(record));
    }
}
