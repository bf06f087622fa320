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

    private static readonly SettingTable<HttpOptions> Table = new();

    public static readonly Setting<IPEndPoint?> Http = Table.Add(
        "--http ADDRESS:PORT", ParseAddress, options => options.Address,
        "Where the dashboard, API and metrics listen, or off. Port 0 takes any free one. Default: 127.0.0.1:8080.");

    public static readonly Setting<string> Token = Table.Add(
        "--http-token TOKEN", ParseToken, options => options.Token,
        "Ask HTTP clients for this token. Prefer STREAMMTD_HTTP_TOKEN or a file, since other users can see a command line.");

    public static readonly Setting<string> TokenFile = Table.Add("--http-token-file FILE", Parse.Text, "Read the token from a file.");

    public static readonly Setting<bool> Open = Table.Add("--http-open", Parse.Flag, "Listen beyond loopback with no token.");

    public static readonly Setting<string> AllowHost = Table.AddList(
        "--http-allow-host NAME", ParseHost, options => options.AllowedHosts,
        "On loopback, also accept this Host header, such as a reverse proxy's.");

    public static readonly Setting<Uri> OtlpEndpoint = Table.Add(
        "--otlp-endpoint URL", SettingSyntax.Url("an http or https URL"), options => options.OtlpEndpoint,
        "Send metrics and traces to this OTLP/HTTP collector, such as http://localhost:4318.");

    public static IEnumerable<Setting> All => Table.All;

    public static HttpOptions Read(Settings settings)
    {
        HttpOptions options = Table.Fill(new() { Token = ReadTokenFile(settings), IsDefaultAddress = !settings.Has(Http) }, settings);
        if (options is { Address: { } address, Token: null, IsLoopback: false } && !settings.Get(Open, false))
        {
            throw new BadInputException(
                $"--http {address} can be reached from other machines. "
                    + $"Set a token (STREAMMTD_HTTP_TOKEN or --http-token-file), or pass --http-open to serve with none.");
        }

        return options;
    }

    private static string? ReadTokenFile(Settings settings)
    {
        if (settings.Find(TokenFile) is not { } path)
        {
            return null;
        }

        if (settings.Has(Token))
        {
            throw new BadInputException("Set --http-token or --http-token-file, not both.");
        }

        string token = SettingSyntax.ReadFile(TokenFile, path, File.ReadAllText).Trim();
        return IsToken(token) ? token : throw new BadInputException($"--http-token-file {path} must hold {TokenRule}.");
    }

    private static string ParseToken(string text) => IsToken(text) ? text : throw new FormatException(TokenRule);

    private static bool IsToken(string text) => text.Length >= TokenLengthMin && !text.AsSpan().ContainsAnyExceptInRange('!', '~');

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
}
