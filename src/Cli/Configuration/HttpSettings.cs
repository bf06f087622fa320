using System.Globalization;
using System.Net;
using StreamMtd.Cli.Server;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings of the dashboard, the API and telemetry.</summary>
internal static class HttpSettings
{
    private const int TokenLengthMin = 16;
    private const string TokenRule = "at least 16 visible ASCII characters, with no spaces";

    public static readonly Setting<IPEndPoint?> Http = new(
        "http",
        "ADDRESS:PORT",
        "Where the dashboard, API and metrics listen, or off. Port 0 takes any free one. Default: 127.0.0.1:8080.",
        ParseAddress);

    public static readonly Setting<string> Token = new(
        "http-token",
        "TOKEN",
        "Ask HTTP clients for this token. Prefer STREAMMTD_HTTP_TOKEN or a file, since other users can see a command line.",
        ParseToken);

    public static readonly Setting<string> TokenFile = new("http-token-file", "FILE", "Read the token from a file.", Parse.Text);

    public static readonly Setting<bool> Open = new(
        "http-open",
        "",
        "Listen beyond loopback with no token.",
        Parse.Flag,
        SettingShape.Flag);

    public static readonly Setting<string> AllowHost = new(
        "http-allow-host",
        "NAME",
        "On loopback, also accept this Host header, such as a reverse proxy's.",
        ParseHost,
        SettingShape.List);

    public static readonly Setting<Uri> OtlpEndpoint = new(
        "otlp-endpoint",
        "URL",
        "Send metrics and traces to this OTLP/HTTP collector, such as http://localhost:4318.",
        ParseUrl);

    public static IEnumerable<Setting> All => [Http, Token, TokenFile, Open, AllowHost, OtlpEndpoint];

    public static HttpOptions Read(Settings settings)
    {
        HttpOptions defaults = new();
        HttpOptions options = new()
        {
            Address = settings.Get(Http, defaults.Address),
            Token = ReadToken(settings),
            AllowedHosts = settings.All(AllowHost),
            OtlpEndpoint = settings.Find(OtlpEndpoint),
            IsDefaultAddress = !settings.Has(Http),
        };
        if (options is { Address: { } address, Token: null, IsLoopback: false } && !settings.Get(Open, false))
        {
            throw new BadInputException(
                $"--http {address} can be reached from other machines. "
                    + $"Set a token (STREAMMTD_HTTP_TOKEN or --http-token-file), or pass --http-open to serve with none.");
        }

        return options;
    }

    private static string? ReadToken(Settings settings)
    {
        if (settings.Find(TokenFile) is not { } path)
        {
            return settings.Find(Token);
        }

        if (settings.Has(Token))
        {
            throw new BadInputException("Set --http-token or --http-token-file, not both.");
        }

        try
        {
            return ParseToken(File.ReadAllText(path).Trim());
        }
        catch (FormatException)
        {
            throw new BadInputException($"--http-token-file {path} must hold {TokenRule}.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"Cannot read --http-token-file {path}: {failure.Message}", failure);
        }
    }

    private static string ParseToken(string text) =>
        text.Length >= TokenLengthMin && !text.AsSpan().ContainsAnyExceptInRange('!', '~') ? text : throw new FormatException(TokenRule);

    private static IPEndPoint? ParseAddress(string text)
    {
        text = text.Trim();
        if (text.Equals("off", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        int colon = text.LastIndexOf(':');
        string host = colon < 0 ? "localhost" : text[..colon];
        IPAddress? address =
            host.Equals("localhost", StringComparison.OrdinalIgnoreCase) ? IPAddress.Loopback
            : (host.StartsWith('[') || host.Count('.') == 3) && IPAddress.TryParse(host, out IPAddress? parsed) ? parsed
            : null;
        return
            address is not null
            && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port)
            ? new IPEndPoint(address, port)
            : throw new FormatException("an IP address and a port, such as 127.0.0.1:8080, 0.0.0.0:8080 or [::1]:8080, or off");
    }

    private static string ParseHost(string text) =>
        Uri.CheckHostName(text) != UriHostNameType.Unknown
            ? text
            : throw new FormatException("a host name with no port, such as events.example.com");

    private static Uri ParseUrl(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https"
            ? url
            : throw new FormatException("an http or https URL");
}
