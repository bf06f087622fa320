using System.Collections.ObjectModel;
using System.Text;
using StreamMtd.Ingest.Registry;
using StreamMtd.Model;

namespace StreamMtd.Ingest;

/// <summary>
/// Where the time and the key of an event are in a message, and which messages count. Each property takes the same text
/// as the tool's flag of that name, and whatever is null takes its default.
/// </summary>
public sealed record InputOptions
{
    /// <summary>
    /// The time: a JSON path such as <c>data.T</c> or <c>data[*].T</c>, a column's number from 1, or <c>@kafka</c> for the Kafka timestamp.
    /// The default is the field <c>time</c>, or the Kafka timestamp of a message that has none.
    /// </summary>
    public string? Time { get; init; }

    /// <summary>What tells streams apart: a JSON path, or a column's number from 1. The default is the Kafka key.</summary>
    public string? Key { get; init; }

    /// <summary>
    /// How many events a message stands for, 0 included: a JSON path, or a column's number from 1. A message with no such number
    /// from 0 to 1e15 is rejected. By default each message is one event.
    /// </summary>
    public string? Count { get; init; }

    /// <summary>
    /// In place of <see cref="Count"/>, a running total for each key. A message stands for the rise since its key's last one, or
    /// after a fall for its whole total. A key's first message since its partition was assigned gives no event.
    /// </summary>
    public string? Counter { get; init; }

    /// <summary>
    /// An event's kind within its key, such as buy or sell: a JSON path, or a column's number from 1. A message with none has the
    /// type <c>other</c>. By default events have no type.
    /// </summary>
    public string? Type { get; init; }

    /// <summary>
    /// A number on the event, such as a size: a JSON path, or a column's number from 1. A message with no such finite number is kept
    /// without a mark, and counted. By default events have no mark.
    /// </summary>
    public string? Mark { get; init; }

    /// <summary>
    /// What plain numbers count: <c>ns</c>, <c>us</c>, <c>ms</c>, <c>s</c>, <c>min</c>, <c>h</c>, <c>day</c> or <c>excel</c>.
    /// By default their size decides.
    /// </summary>
    public string? TimeUnit { get; init; }

    /// <summary>
    /// The order of dates (<c>dmy</c>, <c>mdy</c> or <c>ymd</c>), or a pattern such as <c>dd/MM/yyyy HH:mm:ss.fff</c> or
    /// <c>%d/%m/%Y %T</c>.
    /// </summary>
    public string? TimeFormat { get; init; }

    /// <summary>
    /// The zone of times that name none, and of the days and weeks that alerts learn, such as <c>America/New_York</c> or
    /// <c>+05:30</c>. The default is UTC.
    /// </summary>
    public string? TimeZone { get; init; }

    /// <summary>The year of the first stamp, where stamps have none. By default that of the Kafka timestamp.</summary>
    public int? Year { get; init; }

    /// <summary>
    /// A regular expression that finds the time in text, as its first group or one called <c>time</c>. Other named groups
    /// are columns. It may have no lookaround or back-reference.
    /// </summary>
    public string? TimePattern { get; init; }

    /// <summary>
    /// Conditions such as <c>2=4,5</c>, <c>side!=buy</c> or <c>size&gt;=100</c>. A message is kept when it passes them all.
    /// The default is none.
    /// </summary>
    public IReadOnlyList<string> Where
    {
        get;
        init => field = value ?? [];
    } = [];

    /// <summary>
    /// What stands between the columns of text: a punctuation mark, the tab character, or a space for any run of blanks.
    /// By default it is detected.
    /// </summary>
    public char? Separator { get; init; }

    /// <summary>
    /// The URL of a Confluent Schema Registry, for Avro and Protobuf messages, or several between commas. It may hold a user
    /// and password, so <see cref="ToString"/> leaves it out.
    /// </summary>
    public string? SchemaRegistry { get; init; }

    /// <summary>
    /// Properties of the registry's client, such as <c>basic.auth.user.info</c> or <c>ssl.ca.location</c>. The default is
    /// none. <see cref="ToString"/> leaves them out.
    /// </summary>
    public IReadOnlyDictionary<string, string> SchemaRegistryProperties
    {
        get;
        init => field = value ?? ReadOnlyDictionary<string, string>.Empty;
    } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>The zone that <see cref="TimeZone"/> names, or null. Each call looks it up.</summary>
    /// <exception cref="BadInputException">There is no such zone.</exception>
    internal TimeZoneInfo? Zone => ParsedOptions.ParseZone(TimeZone);

    /// <summary>Whether the first bad row of a file is an error.</summary>
    internal bool Strict { get; init; }

    /// <summary>The decimal mark of a file's numbers: <c>point</c> or <c>comma</c>. By default it is detected.</summary>
    internal string? DecimalMark { get; init; }

    /// <summary>The code page of a file. By default it is detected.</summary>
    internal Encoding? Encoding { get; init; }

    /// <summary>The options, without the registry's URL and properties, which may hold passwords.</summary>
    public override string ToString() =>
        $"{nameof(InputOptions)} {{ Time = {Time}, Key = {Key}, Count = {Count}, Counter = {Counter}, Type = {Type}, Mark = {Mark}, "
        + $"TimeUnit = {TimeUnit}, TimeFormat = {TimeFormat}, TimeZone = {TimeZone}, TimePattern = {TimePattern}, "
        + $"Where = [{string.Join("; ", Where)}], Separator = {Separator} }}";

    /// <summary>Checks every property. It does not contact the registry.</summary>
    /// <exception cref="BadInputException">A property, which the message names, cannot be used.</exception>
    internal void Validate()
    {
        _ = new ParsedOptions(this);
        CreateSchemaSource()?.Dispose();
    }

    /// <summary>Null when no registry is named.</summary>
    internal SchemaSource? CreateSchemaSource() => SchemaRegistry is null ? null : new(SchemaRegistry, SchemaRegistryProperties);
}
