using System.Net;
using Confluent.SchemaRegistry;
using StreamMtd.Ingest.Primitives;
using StreamMtd.Model;

namespace StreamMtd.Ingest.Registry;

/// <summary>What the registry said of one schema. With nothing set, its payloads are JSON already.</summary>
/// <param name="Transcoder">For Avro and Protobuf.</param>
/// <param name="Refusal">Why no message with this schema can be read.</param>
/// <param name="Outage">Why there is no answer yet.</param>
internal sealed record SchemaAnswer(Transcoder? Transcoder = null, string? Refusal = null, string? Outage = null)
{
    /// <summary>Whether the refusal is only that the registry does not know the id, which a node that lags may soon.</summary>
    public bool IsMissing { get; init; }

    public bool IsForbidden { get; init; }
}

/// <summary>Where a framed payload was found. An id has its meaning in the context of the subject that this names.</summary>
internal readonly record struct FramePlace(string? Topic, bool IsKey)
{
    public string? Subject => Topic is null ? null : Topic + (IsKey ? "-key" : "-value");
}

/// <summary>Fetches schemas from a Confluent Schema Registry. No message from here repeats an address or a property's value.</summary>
internal sealed class SchemaSource : IDisposable
{
    private const string Prefix = "schema.registry.";
    private const int SchemaNotFound = 40403;
    private const int ReferencesMax = 200;

    private readonly CachedSchemaRegistryClient _client;

    /// <param name="addresses">URLs between commas, which may hold a user and password.</param>
    /// <param name="properties">Those of Confluent's client, with or without their common prefix.</param>
    public SchemaSource(string addresses, IEnumerable<KeyValuePair<string, string>> properties)
    {
        Uri[] urls = [.. addresses.Split(',').Select(ParseUrl)];

        // Retries are the caller's, who must go on polling Kafka between them. The client counts its first try as a retry.
        Dictionary<string, string> config = new()
        {
            [SchemaRegistryConfig.PropertyNames.SchemaRegistryUrl] = string.Join(
                ',',
                urls.Select(url => url.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped))),
            [SchemaRegistryConfig.PropertyNames.SchemaRegistryMaxRetries] = "1",
            [SchemaRegistryConfig.PropertyNames.SchemaRegistryRetriesWaitMs] = "1",
            [SchemaRegistryConfig.PropertyNames.SchemaRegistryRequestTimeoutMs] = "10000",
        };
        if (urls[0].UserInfo.Length > 0)
        {
            config[SchemaRegistryConfig.PropertyNames.SchemaRegistryBasicAuthUserInfo] = Uri.UnescapeDataString(urls[0].UserInfo);
        }

        foreach ((string name, string value) in properties)
        {
            config[FullName(name)] = value;
        }

        try
        {
            _client = new(config);
        }
        catch (Exception failure)
        {
            string message = config
                .Values.Where(value => value.Length > 1)
                .Aggregate(failure.Message, (text, value) => text.Replace(value, "...", StringComparison.Ordinal));
            throw new BadInputException($"InputOptions.SchemaRegistryProperties: {message}");
        }
    }

    /// <summary>Never throws: a failure is part of the answer.</summary>
    public async Task<SchemaAnswer> FetchAsync(int id, string? subject)
    {
        Schema schema;
        OrderedDictionary<(string Subject, int Version), (string Name, string Text)> references = [];
        try
        {
            schema = await FindAsync(id, subject);
            await CollectAsync(schema, references, []);
        }
        catch (SchemaRegistryException failure)
            when (failure is { Status: HttpStatusCode.NotFound, ErrorCode: >= 40401 and <= SchemaNotFound })
        {
            string orReference = failure.ErrorCode == SchemaNotFound ? "" : ", or one that it refers to";
            return new(Refusal: $"the registry does not have schema {id}{orReference}") { IsMissing = true };
        }
        catch (SchemaRegistryException refused) when (refused.Status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
        {
            return new(Outage: $"the schema registry refused the credentials ({(int)refused.Status})") { IsForbidden = true };
        }
        catch (SchemaRegistryException refused)
        {
            return new(Outage: $"the schema registry answered {(int)refused.Status} for schema {id}");
        }
        catch (Exception)
        {
            return new(Outage: $"the schema registry cannot be reached, or gave no usable answer, for schema {id}");
        }

        try
        {
            Transcoder? transcoder = schema.SchemaType switch
            {
                SchemaType.Avro => new AvroTranscoder(schema.SchemaString, references.Values.Select(reference => reference.Text)),
                SchemaType.Protobuf => new ProtobufTranscoder(
                    schema.SchemaString,
                    references.Values.DistinctBy(reference => reference.Name).ToDictionary()),
                _ => null,
            };
            return new(transcoder);
        }
        catch (Exception failure)
        {
            return new(Refusal: $"schema {id} cannot be parsed: {Excerpt.Of(failure.Message)}");
        }
    }

    public void Dispose() => _client.Dispose();

    private static Uri ParseUrl(string address)
    {
        if (Uri.TryCreate(address.Trim(), UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https")
        {
            return url;
        }

        throw new BadInputException("InputOptions.SchemaRegistry must be a URL such as http://localhost:8081, or several between commas.");
    }

    private static string FullName(string name)
    {
        // A variable's name cannot hold dots.
        string dotted = name.Replace('_', '.').ToLowerInvariant();
        return typeof(SchemaRegistryConfig.PropertyNames)
            .GetFields()
            .Select(field => (string)field.GetValue(null)!)
            .FirstOrDefault(known => known == dotted || known == Prefix + dotted)
            ?? throw new BadInputException($"InputOptions.SchemaRegistryProperties: there is no property {Excerpt.Of(name)}.");
    }

    // Only with a subject does the registry look beyond its default context. Other naming strategies have other subjects.
    private async Task<Schema> FindAsync(int id, string? subject)
    {
        try
        {
            return await _client.GetSchemaBySubjectAndIdAsync(subject, id);
        }
        catch (SchemaRegistryException failure)
            when (subject is not null && failure.Status is HttpStatusCode.NotFound or HttpStatusCode.Forbidden)
        {
            return await _client.GetSchemaAsync(id);
        }
    }

    private async Task CollectAsync(Schema schema, OrderedDictionary<(string, int), (string, string)> found, HashSet<(string, int)> seen)
    {
        foreach (SchemaReference reference in schema.References ?? [])
        {
            if (seen.Count >= ReferencesMax || !seen.Add((reference.Subject, reference.Version)))
            {
                continue;
            }

            Schema referred = await _client.GetRegisteredSchemaAsync(reference.Subject, reference.Version, ignoreDeletedSchemas: false);
            await CollectAsync(referred, found, seen);
            found[(reference.Subject, reference.Version)] = (reference.Name, referred.SchemaString);
        }
    }
}
