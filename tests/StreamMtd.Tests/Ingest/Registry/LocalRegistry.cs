using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace StreamMtd.Tests.Ingest.Registry;

/// <summary>
/// The two reading routes of the Schema Registry's REST API, on loopback. A subject here is named after its one schema's id.
/// </summary>
internal sealed class LocalRegistry : IAsyncDisposable
{
    private const string MediaType = "application/vnd.schemaregistry.v1+json";

    private readonly List<(string Type, string Text, (string Name, int Id)[] References)> _schemas = [];
    private readonly WebApplication _server;
    private int _requests;

    private LocalRegistry()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRoutingCore();
        _server = builder.Build();
        _server.MapGet("/schemas/ids/{id}", Answer);
        _server.MapGet("/subjects/{id}/versions/1", Answer);
    }

    public string Url => _server.Urls.Single();

    public int Requests => _requests;

    /// <summary>When set, the status of every answer.</summary>
    public int? Fault { get; set; }

    /// <summary>When set, the USER:PASSWORD that a request must carry.</summary>
    public string Login { get; set; }

    /// <summary>When set, the subject that a request must name, as for a schema outside the default context.</summary>
    public string OnlySubject { get; set; }

    public static async Task<LocalRegistry> StartAsync()
    {
        var registry = new LocalRegistry();
        await registry._server.StartAsync();
        return registry;
    }

    /// <returns>The bytes that start a message in this schema.</returns>
    public byte[] Add(string type, string text, params (string Name, int Id)[] references)
    {
        _schemas.Add((type, text, references));
        return [0, 0, 0, 0, (byte)_schemas.Count];
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private static IResult Error(int status, int code, string message) =>
        Results.Json(new { error_code = code, message }, contentType: MediaType, statusCode: status);

    private IResult Answer(int id, HttpRequest request)
    {
        Interlocked.Increment(ref _requests);
        if (Login is not null && request.Headers.Authorization != $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(Login))}")
        {
            return Error(401, 40101, $"Refused {request.Headers.Authorization}");
        }

        if (Fault is not null || id > _schemas.Count || (OnlySubject is not null && request.Query["subject"].ToString() != OnlySubject))
        {
            return Fault is { } status ? Error(status, status, "Trouble") : Error(404, 40403, "Schema not found");
        }

        (string type, string text, (string Name, int Id)[] references) = _schemas[id - 1];
        var body = new Dictionary<string, object>
        {
            ["schema"] = text,
            ["references"] = references.Select(reference => new
            {
                name = reference.Name,
                subject = $"{reference.Id}",
                version = 1,
            }),
        };

        // The API leaves the type out for Avro.
        if (type != "AVRO")
        {
            body["schemaType"] = type;
        }

        return Results.Json(body, contentType: MediaType);
    }
}
