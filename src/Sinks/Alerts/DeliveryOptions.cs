using StreamMtd.Model;

namespace StreamMtd.Sinks;

/// <summary>Where alerts go besides the log, and how hard to try.</summary>
public sealed record DeliveryOptions
{
    /// <summary>Addresses that get each alert as a POST of its JSON.</summary>
    public IReadOnlyList<Uri> Webhooks { get; init; } = [];

    /// <summary>Each Alertmanager's base address. Every member of a cluster should be listed.</summary>
    public IReadOnlyList<Uri> Alertmanagers { get; init; } = [];

    /// <summary>How long one request may take. The default is 5 seconds.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How often a failed request is repeated. The default is 4.</summary>
    public int Retries { get; init; } = 4;

    /// <summary>About how long to wait before the first repeat. Later waits double.</summary>
    internal TimeSpan RetryDelay { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>How many alerts may wait for one receiver. Beyond that the oldest is given up.</summary>
    internal int QueuedAlertsMax { get; init; } = 10_000;

    /// <summary>How often Alertmanager is reminded of what is still firing.</summary>
    internal TimeSpan ResendEvery { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>How long shutdown waits for queued alerts.</summary>
    internal TimeSpan FlushTimeout { get; init; } = TimeSpan.FromSeconds(3);

    internal void Validate()
    {
        CheckAddresses(Webhooks, "DeliveryOptions.Webhooks");
        CheckAddresses(Alertmanagers, "DeliveryOptions.Alertmanagers");
        if (Timeout.TotalSeconds is < 0.01 or > 3600 || Retries is < 0 or > 100)
        {
            throw new BadInputException("DeliveryOptions.Timeout must be from 10 ms to 1 h, and DeliveryOptions.Retries from 0 to 100.");
        }
    }

    // The address is not quoted, since it often holds a token.
    private static void CheckAddresses(IEnumerable<Uri> addresses, string property)
    {
        if (addresses.Any(address => address is not { IsAbsoluteUri: true, Scheme: "http" or "https" }))
        {
            throw new BadInputException($"{property} must be a URL that starts with http:// or https://.");
        }
    }
}
