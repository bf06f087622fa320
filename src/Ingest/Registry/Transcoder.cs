using System.Text.Json;
using StreamMtd.Ingest.Primitives;

namespace StreamMtd.Ingest.Registry;

/// <summary>Rewrites the payloads of one schema as JSON, so that paths, filters and times work as they do for any message.</summary>
internal abstract class Transcoder
{
    // Field names make the JSON larger than the payload, but an array of a billion nulls takes five bytes.
    private const int JsonBytesMax = 8 * InputLimits.MessageBytesMax;

    /// <exception cref="InvalidDataException">The payload does not fit the schema.</exception>
    public abstract void Write(ReadOnlySpan<byte> payload, Utf8JsonWriter json);

    protected static void CheckLimits(Utf8JsonWriter json)
    {
        if (json.CurrentDepth >= InputLimits.NestingMax - 1)
        {
            throw new InvalidDataException($"it is nested more than {InputLimits.NestingMax} deep");
        }

        if (json.BytesCommitted + json.BytesPending > JsonBytesMax)
        {
            throw new InvalidDataException($"it unfolds to more than {JsonBytesMax >> 20} MiB");
        }
    }

    protected static void WriteReal(double value, Utf8JsonWriter json)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumberValue(value);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
