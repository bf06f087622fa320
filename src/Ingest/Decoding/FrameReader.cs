using System.Buffers;
using System.Buffers.Binary;
using System.Text.Encodings.Web;
using System.Text.Json;
using StreamMtd.Ingest.Registry;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Decoding;

/// <summary>Opens messages in the registry's framing: a zero byte, the schema's id, and the payload.</summary>
/// <remarks>The source is null when no registry was named, and is disposed with this.</remarks>
internal sealed class FrameReader(SchemaSource? source, TimeProvider clock) : IDisposable
{
    private const int HeaderBytes = 5;
    private const int SchemasMax = 10_000;

    // The caller polls Kafka on this thread, so it waits only briefly, and the request goes on without it.
    private static readonly TimeSpan AnswerWaitMax = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan OutageCacheTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RefusalCacheTime = TimeSpan.FromMinutes(1);

    private readonly Dictionary<(int Id, FramePlace Place), (Task<SchemaAnswer> Answer, long Asked)> _schemas = [];
    private readonly RegistryPatience _patience = new(clock);
    private readonly ArrayBufferWriter<byte> _json = new();
    private readonly Utf8JsonWriter _writer = new(
        Stream.Null,
        new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true });

    public bool HasRegistry => source is not null;

    public static bool IsFramed(ReadOnlySpan<byte> message) =>
        message is [0, _, _, _, _, ..] && BinaryPrimitives.ReadInt32BigEndian(message[1..]) > 0;

    /// <summary>Gives the payload as JSON, valid until the next call, or else returns why it cannot.</summary>
    /// <exception cref="BadInputException">The registry keeps refusing the credentials.</exception>
    public Decoded? Open(ReadOnlySpan<byte> message, FramePlace place, out ReadOnlySpan<byte> json)
    {
        json = message[HeaderBytes..];
        if (source is null)
        {
            // A payload under a JSON Schema needs no schema to be read.
            return json is [(byte)'{', (byte)'"', .., (byte)'}']
                ? null
                : Decoded.Reject(Decoded.BadSchema, "the message is framed for a schema registry; give InputOptions.SchemaRegistry");
        }

        int id = BinaryPrimitives.ReadInt32BigEndian(message[1..]);
        SchemaAnswer answer = Find(source, id, place);
        if (answer.Transcoder is not { } transcoder)
        {
            return answer switch
            {
                { Outage: { } outage } => new(DecodeOutcome.Retry, Detail: outage),
                { Refusal: { } refusal } => Decoded.Reject(Decoded.BadSchema, refusal),
                _ => null,
            };
        }

        try
        {
            _json.ResetWrittenCount();
            _writer.Reset(_json);
            transcoder.Write(json, _writer);
            _writer.Flush();
            json = _json.WrittenSpan;
            return null;
        }
        catch (Exception failure) when (failure is InvalidDataException or ArgumentException)
        {
            return Decoded.Reject(Decoded.Malformed, $"the message does not fit schema {id}: {failure.Message}");
        }
    }

    public void Dispose()
    {
        _writer.Dispose();
        source?.Dispose();
    }

    private SchemaAnswer Find(SchemaSource registry, int id, FramePlace place)
    {
        if (!_schemas.TryGetValue((id, place), out (Task<SchemaAnswer> Answer, long Asked) entry) || HasExpired(entry.Answer, entry.Asked))
        {
            if (_schemas.Count == SchemasMax)
            {
                _schemas.Clear();
            }

            entry = StartFetch(registry, id, place);
            _schemas[(id, place)] = entry;
        }

        return entry.Answer.Wait(AnswerWaitMax)
            ? _patience.Judge(id, entry.Answer.Result)
            : new(Outage: $"the schema registry has not yet answered for schema {id}");
    }

    // A method of its own, so that the closure is not allocated for every message.
    private (Task<SchemaAnswer> Answer, long Asked) StartFetch(SchemaSource registry, int id, FramePlace place) =>
        (Task.Run(() => registry.FetchAsync(id, place.Subject)), clock.GetTimestamp());

    private bool HasExpired(Task<SchemaAnswer> answer, long asked) =>
        answer.IsCompleted
        && answer.Result switch
        {
            { Outage: not null } => clock.GetElapsedTime(asked) > OutageCacheTime,
            { IsMissing: true } when _patience.IsAwaitingSchema => clock.GetElapsedTime(asked) > OutageCacheTime,
            { Refusal: not null } => clock.GetElapsedTime(asked) > RefusalCacheTime,
            _ => false,
        };
}
