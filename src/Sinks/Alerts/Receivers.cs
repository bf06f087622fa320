namespace StreamMtd.Sinks;

/// <summary>Makes the receivers that the options ask for.</summary>
internal static class Receivers
{
    public static Receiver[] Of(DeliveryOptions options, TimeProvider clock) =>
        [
            .. options.SlackWebhooks.Select(address => new SlackReceiver(address)),
            .. options.TeamsWebhooks.Select(address => new TeamsReceiver(address)),
            .. options.PagerDutyRoutingKeys.Select(routingKey => new PagerDutyReceiver(options.PagerDutyUrl, routingKey)),
            .. options.Webhooks.Select(address => new WebhookReceiver(address, options.WebhookHeaders, options.WebhookTemplate)),
            .. options.Alertmanagers.Select(address => new AlertmanagerReceiver(
                address,
                options.ResendEvery,
                options.AlertmanagerHold,
                clock)),
        ];
}
