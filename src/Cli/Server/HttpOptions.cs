using System.Net;

namespace StreamMtd.Cli.Server;

/// <summary>How the service shows itself. A class and not a record, so that printing it cannot reveal the token.</summary>
internal sealed class HttpOptions
{
    /// <summary>Null when HTTP is off.</summary>
    public IPEndPoint? Address { get; init; } = new(IPAddress.Loopback, 8080);

    public string? Token { get; init; }

    /// <summary>Host headers to accept on loopback, besides loopback's own names.</summary>
    public IReadOnlyList<string> AllowedHosts { get; init; } = [];

    public Uri? OtlpEndpoint { get; init; }

    /// <summary>Whether the user left the address to us, so that another port will do if it is in use.</summary>
    public bool IsDefaultAddress { get; init; }

    public bool IsLoopback => Address is not null && IPAddress.IsLoopback(Address.Address);
}
