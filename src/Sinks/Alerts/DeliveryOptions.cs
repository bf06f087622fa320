using static StreamMtd.Model.BadInputException;

namespace StreamMtd.Sinks;

/// <summary>Where alerts go besides the log, and how hard to try.</summary>
public sealed record DeliveryOptions
{
    private const int RetriesDefault = 25;

    /// <summary>The URLs of Slack incoming webhooks.</summary>
    public IReadOnlyList<Uri> SlackWebhooks { get; init; } = [];

    /// <summary>The URLs of Microsoft Teams Workflows webhooks.</summary>
    public IReadOnlyList<Uri> TeamsWebhooks { get; init; } = [];

    /// <summary>The keys of PagerDuty Events API v2 integrations.</summary>
    public IReadOnlyList<string> PagerDutyRoutingKeys { get; init; } = [];

    /// <summary>Where PagerDuty's events go. The default is its US region, <c>https://events.pagerduty.com/v2/enqueue</c>.</summary>
    public Uri PagerDutyUrl { get; init; } = new("https://events.pagerduty.com/v2/enqueue");

    /// <summary>Where people reach the dashboard, for links to a key's page. The default, null, gives no links.</summary>
    public Uri? DashboardUrl { get; init; }

    /// <summary>Addresses that get each alert as a POST of its JSON.</summary>
    public IReadOnlyList<Uri> Webhooks { get; init; } = [];

    /// <summary>Headers for every request to <see cref="Webhooks"/>.</summary>
    public IReadOnlyDictionary<string, string> WebhookHeaders { get; init; } = new Dictionary<string, string>();

    /// <summary>
    /// A JSON body for <see cref="Webhooks"/> in place of the record. Its strings may hold <c>{{id}}</c>, and likewise key, kind, state,
    /// time, since, title, message and link.
    /// </summary>
    public string? WebhookTemplate { get; init; }

    /// <summary>Each Alertmanager's base address. Every member of a cluster should be listed.</summary>
    public IReadOnlyList<Uri> Alertmanagers { get; init; } = [];

    /// <summary>The least time that an alert lasts in Alertmanager. Keep it above <c>group_wait</c>. The default is 1 minute.</summary>
    public TimeSpan AlertmanagerHold { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>How long one request may take. The default is 5 seconds.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How often a failed request is repeated. The default is 25, which takes about ten minutes.</summary>
    public int Retries { get; init; } = RetriesDefault;

    /// <summary>
    /// After this many, the failure is logged and the end of a replay stops waiting. A count that was chosen is waited out.
    /// </summary>
    internal int RetriesBeforeFailing => Retries == RetriesDefault ? 4 : Retries;

    /// <summary>Whether the alerts come from a replay, which every notification then says.</summary>
    internal bool IsReplay { get; init; }

    /// <summary>About how long to wait before the first repeat. Later waits double.</summary>
    internal TimeSpan RetryDelay { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>How many alerts may wait for one receiver. Beyond that the oldest is given up.</summary>
    internal int QueuedAlertsMax { get; init; } = 10_000;

    /// <summary>How often Alertmanager is reminded of what is still firing.</summary>
    internal TimeSpan ResendEvery { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>How long shutdown waits for queued alerts.</summary>
    internal TimeSpan FlushTimeout { get; init; } = TimeSpan.FromSeconds(3);

    /// <summary>Leaves out all that may hold a secret.</summary>
    public override string ToString() => FormattableString.Invariant($"DeliveryOptions {{ Timeout = {Timeout}, Retries = {Retries} }}");

    internal void Validate()
    {
        CheckAddresses(SlackWebhooks, "DeliveryOptions.SlackWebhooks");
        CheckAddresses(TeamsWebhooks, "DeliveryOptions.TeamsWebhooks");
        CheckAddresses([PagerDutyUrl], "DeliveryOptions.PagerDutyUrl");
        CheckAddresses(DashboardUrl is null ? [] : [DashboardUrl], "DeliveryOptions.DashboardUrl");
        CheckAddresses(Webhooks, "DeliveryOptions.Webhooks");
        CheckAddresses(Alertmanagers, "DeliveryOptions.Alertmanagers");
        Require(Timeout.TotalSeconds is >= 0.01 and <= 3600, "DeliveryOptions.Timeout", "from 10 ms to 1 h");
        Require(Retries is >= 0 and <= 100, "DeliveryOptions.Retries", "from 0 to 100");
        Require(AlertmanagerHold.TotalSeconds is >= 0 and <= 3600, "DeliveryOptions.AlertmanagerHold", "from 0 to 1 h");
        Require(
            DashboardUrl is null or { UserInfo: "", Query: "", Fragment: "" },
            "DeliveryOptions.DashboardUrl",
            "a URL with no password, query or fragment, since it is shown to people");
        Require(
            PagerDutyRoutingKeys.All(IsName),
            "DeliveryOptions.PagerDutyRoutingKeys",
            "an integration's key, and not a URL or an address");
        Require(WebhookHeaders.All(IsHeader), "DeliveryOptions.WebhookHeaders", "a header's name with a value of printable ASCII");
        if (WebhookTemplate is not null)
        {
            BodyTemplate.Check(WebhookTemplate);
        }
    }

    private static bool IsName(string? text) =>
        !string.IsNullOrEmpty(text) && text.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_' or '.');

    private static bool IsHeader(KeyValuePair<string, string> header) =>
        IsName(header.Key) && header.Value is not null && !header.Value.AsSpan().ContainsAnyExceptInRange(' ', '~');

    // The address is not quoted, since it often holds a token.
    private static void CheckAddresses(IEnumerable<Uri> addresses, string property) =>
        Require(
            addresses.All(address => address is { IsAbsoluteUri: true, Scheme: "http" or "https" }),
            property,
            "a URL that starts with http:// or https://");
}
