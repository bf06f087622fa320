using System.Text.Json;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;
using StreamMtd.Tests.Ingest.Files;

namespace StreamMtd.Tests.Ingest.Decoding;

public class JsonInStringTests
{
    [Theory]
    [InlineData("body.fills[0].at", "body.who")]
    [InlineData("body.fills[*].at", "body.who")]
    [InlineData("body.fills[*].at", "body.fills[*].note.who")]
    public async Task A_path_reaches_into_strings_in_files_and_messages(string time, string key)
    {
        string[] lines = [.. Ticks.Sample.Select(Wrap)];
        ToolResult file = await Ticks.ReadAsync(string.Join('\n', lines), "--time", time, "--key", key);
        Assert.Equal(Ticks.Sample.Expected(keyed: true), file.QuietEvents());

        using MessageDecoder decoder = new(new() { Time = time, Key = key });
        IEnumerable<StreamEvent> events = lines
            .Select(line => decoder.Decode([], line.Utf8(), isTombstone: false, null))
            .SelectMany(decoded => decoded.Items ?? [decoded.Event]);
        Assert.Equal(Ticks.Sample.Expected(keyed: true), events.Select(item => $"{item.Time} {item.Key}"));
    }

    [Theory]
    [InlineData("{\"who\":\"a\"")]
    [InlineData("{\"who\":\"a\"},\"x\":{}")]
    [InlineData("{\"who\":\"\\ud800\"}")]
    [InlineData("[warn] who")]
    public void A_string_that_only_begins_as_JSON_is_plain_text(string body)
    {
        using MessageDecoder decoder = new(new() { Key = "body", Type = "body.who" });
        StreamEvent item = decoder.Decode([], JsonSerializer.SerializeToUtf8Bytes(new { body, time = 5 }), isTombstone: false, null).Event;
        Assert.Equal((body, "other"), (item.Key, item.Type));
    }

    [Fact]
    public async Task The_fields_outside_keep_their_numbers_and_their_time()
    {
        string text = Ticks.Sample.Text(null, t =>
            $"{JsonSerializer.Serialize(new { body = $"{{\"time\":{t.Ms - 7}}}", ts = t.Ms, who = t.Key })}");
        Assert.Equal(Ticks.Sample.Expected(keyed: true), (await Ticks.ReadAsync(text, "--key", "3")).QuietEvents());
    }

    private static string Wrap(Tick tick)
    {
        var fill = new { at = tick.Iso, note = JsonSerializer.Serialize(new { who = tick.Key }) };
        string body = JsonSerializer.Serialize(new { fills = new[] { fill }, who = tick.Key });
        return JsonSerializer.Serialize(new { ts = tick.Ms + 300, body });
    }
}
