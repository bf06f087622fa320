using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using StreamMtd.Web;

namespace StreamMtd.Cli.Server;

/// <summary>The tool's own authorisation: decides who is answered.</summary>
internal sealed class AccessGuard(HttpOptions options)
{
    private readonly byte[]? _tokenHash = options.Token is null ? null : Hash(options.Token);

    public static IResult Refusal(int status, string message) => Results.Json(new { Error = message }, statusCode: status);

    public Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        StreamMtdEndpointRouteBuilderExtensions.Protect(context.Response.Headers);
        return Check(context)?.ExecuteAsync(context) ?? next(context);
    }

    // Hashes have one length, so comparing them does not reveal the token's.
    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    private static string[] Offered(HttpRequest request)
    {
        if (!AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out AuthenticationHeaderValue? header)
            || header.Parameter is not { } credentials)
        {
            return [];
        }

        if (header.Scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase))
        {
            return [credentials];
        }

        byte[] pair = new byte[credentials.Length];
        return
            header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase)
            && Convert.TryFromBase64String(credentials, pair, out int length)
            ? Encoding.UTF8.GetString(pair, 0, length).Split(':', 2)
            : [];
    }

    private IResult? Check(HttpContext context)
    {
        // Any web page can point a name of its own at 127.0.0.1, and would then count as this origin.
        if (options.IsLoopback && !IsOurs(context.Request.Host.Host))
        {
            return Refusal(
                StatusCodes.Status403Forbidden,
                "The Host header names another site. To serve under that name, pass --http-allow-host.");
        }

        bool needsToken = context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is null;
        if (needsToken
            && _tokenHash is not null
            && !Offered(context.Request).Any(token => CryptographicOperations.FixedTimeEquals(Hash(token), _tokenHash)))
        {
            // Basic comes first because it makes a browser ask.
            context.Response.Headers.WWWAuthenticate = new(["Basic realm=\"StreamMtd\"", "Bearer"]);
            return Refusal(
                StatusCodes.Status401Unauthorized,
                "Send the token as 'Authorization: Bearer TOKEN'. In a browser, give it as the password.");
        }

        if (!HttpMethods.IsGet(context.Request.Method) && !HttpMethods.IsHead(context.Request.Method))
        {
            context.Response.Headers.Allow = "GET, HEAD";
            return Refusal(StatusCodes.Status405MethodNotAllowed, "The API is read-only: use GET.");
        }

        return null;
    }

    private bool IsOurs(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out IPAddress? address) && IPAddress.IsLoopback(address))
        || options.AllowedHosts.Contains(host, StringComparer.OrdinalIgnoreCase);
}
