using Microsoft.Extensions.Configuration;
using StreamMtd.Ingest;
using StreamMtd.Ingest.Decoding;
using StreamMtd.Model;

namespace StreamMtd.Tests.Ingest;

public class InputOptionsTests
{
    [Fact]
    public void Options_bound_from_JSON_describe_a_message()
    {
        InputOptions options = Bind(
            """
            {
              "Time": "2", "Key": "1", "TimeUnit": "min", "Separator": "\t", "Where": ["3=buy"],
              "SchemaRegistry": "http://127.0.0.1:1", "SchemaRegistryProperties": { "request.timeout.ms": "5" }
            }
            """);
        options.Validate();
        Assert.Equal("5", options.SchemaRegistryProperties["request.timeout.ms"]);
        using var decoder = new MessageDecoder(options);
        Assert.Equal(new StreamEvent("a,b", new(120_000_000_000)), decoder.Decode([], "a,b\t2\tbuy"u8, false, null).Event);
        Assert.Equal(DecodeOutcome.Filtered, decoder.Decode([], "a,b\t2\tsell"u8, false, null).Outcome);
    }

    [Fact]
    public void The_zone_is_the_one_named()
    {
        Assert.Null(new InputOptions().Zone);
        Assert.Equal(
            TimeSpan.FromMinutes(330),
            new InputOptions { TimeZone = "+05:30" }
                .Zone
                .BaseUtcOffset);
    }

    [Fact]
    public void Null_collections_are_empty()
    {
        InputOptions options = Bind("""{ "Time": "t", "Where": null, "SchemaRegistryProperties": null }""");
        Assert.Empty(options.Where);
        Assert.Empty(options.SchemaRegistryProperties);
    }

    [Theory]
    [InlineData("""{ "Time": "" }""", "Time must be some text")]
    [InlineData("""{ "Key": "" }""", "Key must be some text")]
    [InlineData("""{ "Count": "" }""", "Count must be some text")]
    [InlineData("""{ "TimeUnit": "weeks" }""", "TimeUnit must be one of ns, us, ms, s, min, h, day, excel, not 'weeks'.")]
    [InlineData("""{ "TimeFormat": "?" }""", "TimeFormat must be dmy")]
    [InlineData("""{ "TimeZone": "Mars" }""", "TimeZone must be a zone")]
    [InlineData("""{ "TimePattern": "(" }""", "TimePattern must be a regular expression")]
    [InlineData("""{ "Where": ["size"] }""", "Where must be COLUMN=A,B")]
    [InlineData("""{ "Separator": "x" }""", "Separator must be one punctuation mark")]
    [InlineData("""{ "SchemaRegistry": "registry" }""", "SchemaRegistry must be a URL")]
    [InlineData("""{ "SchemaRegistry": "http://127.0.0.1:1", "SchemaRegistryProperties": { "x": "1" } }""", "SchemaRegistryProperties: ")]
    public void A_bad_value_is_refused_by_the_name_of_its_property(string json, string message) =>
        Assert.StartsWith(
            $"InputOptions.{message}",
            Assert.Throws<BadInputException>(Bind(json).Validate).Message,
            StringComparison.Ordinal);

    [Fact]
    public void Printing_the_options_reveals_nothing_of_the_registry()
    {
        var options = new InputOptions
        {
            Time = "at",
            SchemaRegistry = "http://me:s3cr@127.0.0.1:1",
            SchemaRegistryProperties = new Dictionary<string, string> { ["basic.auth.user.info"] = "me:s3cr" },
        };
        Assert.Contains("Time = at", options.ToString(), StringComparison.Ordinal);
        Assert.DoesNotMatch("s3cr|127|basic", options.ToString());
    }

    private static InputOptions Bind(string json)
    {
        using var stream = new MemoryStream(System.Text.Encoding.UTF8.GetBytes(json));
        return new ConfigurationBuilder().AddJsonStream(stream).Build().Get<InputOptions>();
    }
}
