using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace StreamMtd.Cli.Web;

/// <summary>Decides who is answered, and sets the headers that keep a page to its own scripts.</summary>
internal sealed class AccessGuard(HttpOptions options)
{
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private readonly byte[]? _tokenHash = options.Token is null ? null : Hash(options.Token);

    /// <exception cref="HttpRefusal">The request is not to be answered.</exception>
    public void Check(HttpContext context, bool needsToken)
    {
        IHeaderDictionary headers = context.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "no-referrer";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";

        // Any web page can point a name of its own at 127.0.0.1, and would then count as this origin.
        if (options.IsLoopback && !IsOurs(context.Request.Host.Host))
        {
            throw new HttpRefusal(
                StatusCodes.Status403Forbidden,
                "The Host header names another site. To serve under that name, pass --http-allow-host.");
        }

        if (
            needsToken
            && _tokenHash is not null
            && !Offered(context.Request).Any(token => CryptographicOperations.FixedTimeEquals(Hash(token), _tokenHash)))
        {
            // Basic comes first because it makes a browser ask.
            headers.WWWAuthenticate = new(["Basic realm=\"StreamMtd\"", "Bearer"]);
            throw new HttpRefusal(
                StatusCodes.Status401Unauthorized,
                "Send the token as 'Authorization: Bearer TOKEN'. In a browser, give it as the password.");
        }

        if (!HttpMethods.IsGet(context.Request.Method) && !HttpMethods.IsHead(context.Request.Method))
        {
            headers.Allow = "GET, HEAD";
            throw new HttpRefusal(StatusCodes.Status405MethodNotAllowed, "The API is read-only: use GET.");
        }
    }

    // Hashes have one length, so comparing them does not reveal the token's.
    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    private static string[] Offered(HttpRequest request)
    {
        if (
            !AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out AuthenticationHeaderValue? header)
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

    private bool IsOurs(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out IPAddress? address) && IPAddress.IsLoopback(address))
        || options.AllowedHosts.Contains(host, StringComparer.OrdinalIgnoreCase);
}
