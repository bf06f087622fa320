using System.Net;
using StreamMtd.Online;

namespace StreamMtd.Sinks;

/// <summary>Prometheus Alertmanager, through version 2 of its API.</summary>
internal sealed class AlertmanagerReceiver(Uri address, TimeSpan resendEvery, TimeSpan hold, TimeProvider clock)
    : Receiver("Alertmanager", Endpoint(address), isGrouped: false)
{
    private const string Route = "/api/v2/alerts";

    // A firing alert outlasts a few missed reminders or a restart, and then expires if this process has gone.
    private const int RemindersPerLease = 4;

    private const int RememberedMax = 100_000;

    // Alertmanager's API asks clients to repeat a resolution for this long.
    private static readonly TimeSpan RepeatResolutionsFor = TimeSpan.FromMinutes(5);

    // By id: when the alert ends, or while it has no resolution, the soonest that it may.
    private readonly Dictionary<string, (DateTimeOffset End, Notification? Resolution)> _delivered = [];

    public override int AlertsPerRequestMax => 64;

    public override string Advice(HttpStatusCode status) =>
        "Check that DeliveryOptions.Alertmanagers is its base URL, with user:password@ if it asks for them.";

    public override IReadOnlyList<Notification> Reminders(Func<Notification[]> firing)
    {
        Notification[] current = firing();
        HashSet<string> ids = [.. current.Select(notification => notification.Id)];
        DateTimeOffset now = clock.GetUtcNow();
        List<Notification> reminders = [.. current];
        foreach ((string id, (DateTimeOffset end, Notification? resolution)) in _delivered.Where(entry => !ids.Contains(entry.Key)))
        {
            if (now > end + RepeatResolutionsFor)
            {
                _delivered.Remove(id);
            }
            else if (resolution is not null)
            {
                reminders.Add(resolution);
            }
        }

        return reminders;
    }

    public override void OnDelivered(IReadOnlyList<Notification> notifications)
    {
        DateTimeOffset now = clock.GetUtcNow();
        foreach (Notification notification in notifications)
        {
            bool isKnown = _delivered.TryGetValue(notification.Id, out (DateTimeOffset End, Notification? Resolution) known);
            if (!isKnown && _delivered.Count >= RememberedMax)
            {
                continue;
            }

            if (!notification.IsFiring)
            {
                _delivered[notification.Id] = (EndOf(notification, now), notification);
            }
            else if (!isKnown || known.Resolution is not null)
            {
                _delivered[notification.Id] = (now + hold, null);
            }
        }
    }

    protected override byte[] Body(IReadOnlyList<Notification> notifications)
    {
        // Alertmanager judges both times by its wall clock, while the events' clock may be years behind, or ahead.
        DateTimeOffset now = clock.GetUtcNow();
        return Json(notifications.Select(Posted));

        object Posted(Notification notification)
        {
            AlertRecord alert = notification.Alert;
            DateTimeOffset end = notification.IsFiring ? now + (RemindersPerLease * resendEvery) : EndOf(notification, now);
            return new
            {
                labels = new
                {
                    alertname = $"StreamMtd{alert.Kind}",
                    kind = alert.Kind.Name(),
                    key = alert.Key,
                    id = alert.Id,
                    replay = notification.IsReplay ? "true" : null,
                },
                annotations = new { summary = alert.Message },
                startsAt = new[] { alert.Since.ToDateTimeOffset(), now, end }.Min(),
                endsAt = end,
            };
        }
    }

    private static Uri Endpoint(Uri address)
    {
        string path = address.AbsolutePath.TrimEnd('/');
        return new Uri(
            address.GetLeftPart(UriPartial.Authority)
                + (path.EndsWith(Route, StringComparison.Ordinal) ? path : path + Route)
                + address.Query);
    }

    // Alertmanager tells nobody of an alert that ends within its group_wait.
    private DateTimeOffset EndOf(Notification resolution, DateTimeOffset now)
    {
        if (!_delivered.TryGetValue(resolution.Id, out (DateTimeOffset End, Notification? Resolution) known))
        {
            return now + hold;
        }

        return known.Resolution is not null || known.End > now ? known.End : now;
    }
}
