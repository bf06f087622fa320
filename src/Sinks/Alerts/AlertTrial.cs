using System.Net;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Sends every receiver a trial alert and its resolution, with no retries.</summary>
internal static class AlertTrial
{
    /// <summary>For each receiver, whether it took both, and a line that says so or says what to change.</summary>
    public static Task<(bool IsDelivered, string Outcome)[]> RunAsync(
        DeliveryOptions options,
        TimeSpan resolveAfter,
        TimeProvider clock,
        CancellationToken stopping)
    {
        string id = $"trial-{Guid.NewGuid():N}";
        EventTime now = EventTime.From(clock.GetUtcNow());
        return Task.WhenAll(Receivers.Of(options, clock).Select(TryAsync));

        async Task<(bool, string)> TryAsync(Receiver receiver)
        {
            using ReceiverClient client = new(receiver, options with { Retries = 0 }, clock);
            string step = "the alert";
            try
            {
                await client.SendAsync([Trial(AlertState.Firing, now)], CancellationToken.None);
                step = "the resolution, so close the trial alert by hand";

                // A stop cuts the wait short, and still leaves no incident open.
                await Task.Delay(resolveAfter, clock, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                await client.SendAsync([Trial(AlertState.Resolved, EventTime.From(clock.GetUtcNow()))], CancellationToken.None);
                return (true, $"{receiver.Name}: accepted the alert and its resolution.");
            }
            catch (Exception failure) when (failure is HttpRequestException or TimeoutException)
            {
                return (false, $"{receiver.Name}: {ReceiverClient.Describe(failure)} for {step}. {Advice(receiver, failure)}");
            }
        }

        Notification Trial(AlertState state, EventTime time)
        {
            AlertRecord alert = new("notify-test", time)
            {
                Id = id,
                Kind = AlertKind.Custom,
                Detector = "Trial",
                State = state,
                Since = now,
                Message = "This is a test of StreamMtd's notifications. Nothing is wrong.",
            };
            return Notification.Of(alert).LinkedTo(options.DashboardUrl);
        }
    }

    private static string Advice(Receiver receiver, Exception failure) =>
        failure switch
        {
            TimeoutException => "Check the firewall and proxy, or raise DeliveryOptions.Timeout.",
            HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError } =>
                "Check that it serves HTTPS, with a certificate that this machine trusts.",
            HttpRequestException { StatusCode: null } => "Check the host and port, and that this machine can reach them.",
            HttpRequestException { StatusCode: >= HttpStatusCode.MultipleChoices and < HttpStatusCode.BadRequest } =>
                "Redirects are not followed, so give the final URL.",
            HttpRequestException { StatusCode: { } status } when !ReceiverClient.MayPass(failure) => receiver.Advice(status),
            _ => "It is busy or failing, so try again later.",
        };
}
