using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Http;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// Server-sent events. No client has a queue: each round sends what has changed since the client's last one, and the next
/// starts only when that has been taken. So a slow client skips to each key's latest record, and a stopped one costs nothing more.
/// </summary>
internal sealed class EventStream(Dashboard dashboard, KeyList list, CancellationToken stopping)
{
    public const int ClientsMax = 64;

    private const double KeepAliveSeconds = 15;

    private int _clients;

    public async Task<IResult> ServeAsync(HttpRequest request, HttpResponse response)
    {
        string? key = request.Text("key");
        double everySeconds = Math.Clamp(request.Get("every", Parse.Span, 0.25), 0.05, KeepAliveSeconds);
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(
            request.HttpContext.RequestAborted,
            stopping);
        try
        {
            if (Interlocked.Increment(ref _clients) > ClientsMax)
            {
                return ApiJson.Error(
                    StatusCodes.Status503ServiceUnavailable,
                    $"{ClientsMax} streams are open already, which is the limit.");
            }

            response.ContentType = "text/event-stream";
            response.Headers["X-Accel-Buffering"] = "no";
            await response.StartAsync(ended.Token);
            if (HttpMethods.IsGet(request.Method))
            {
                await SendRoundsAsync(new Reader(dashboard, list, key), response.Body, everySeconds, ended.Token);
            }
        }
        catch (OperationCanceledException)
        {
            // The client has gone, or the host or the engine has stopped. A stream has no other way to end.
        }
        finally
        {
            Interlocked.Decrement(ref _clients);
        }

        return Results.Empty;
    }

    private static async Task SendRoundsAsync(Reader reader, Stream output, double everySeconds, CancellationToken ended)
    {
        using PeriodicTimer rounds = new(TimeSpan.FromSeconds(everySeconds));
        double sinceKeepAlive = KeepAliveSeconds;
        do
        {
            IAsyncEnumerable<SseItem<string>> items = reader.ChangesAsync(ended).Select(record => new SseItem<string>(record.ToJson()));
            await SseFormatter.WriteAsync(items, output, ended);
            sinceKeepAlive += everySeconds;
            if (sinceKeepAlive >= KeepAliveSeconds)
            {
                // The formatter has no way to write a comment.
                sinceKeepAlive = 0;
                await output.WriteAsync(":\n\n"u8.ToArray(), ended);
            }
        } while (await rounds.WaitForNextTickAsync(ended));
    }

    /// <summary>What one client has been sent.</summary>
    private sealed class Reader(Dashboard dashboard, KeyList list, string? key)
    {
        private Dictionary<string, (StreamRecord? Latest, ModelRecord? Model)> _sent = [];
        private Dictionary<string, (StreamRecord? Latest, ModelRecord? Model)> _sending = [];
        private long? _alertPosition;

        private IEnumerable<KeyHistory> Keys =>
            key is null ? dashboard.Keys
            : dashboard.Find(key) is { } only ? [only]
            : [];

        public async IAsyncEnumerable<StreamRecord> ChangesAsync([EnumeratorCancellation] CancellationToken ended)
        {
            bool isNew = _alertPosition is null;
            (AlertRecord[] logged, _alertPosition) = dashboard.Alerts.After(_alertPosition ?? 0);

            // Only the engine has the model of a restored key.
            bool lacksModel = Keys.Any(history => history is { Latest: not null, Model: null });
            KeySummary[] listed = isNew || lacksModel ? await list.GetAsync(ended) : [];
            foreach (KeySummary summary in listed)
            {
                dashboard.Find(summary.Key)?.SetModelIfMissing(summary.ModelRecord);
            }

            // A new client hears of the alerts that fire now, and from then on of every one.
            IEnumerable<AlertRecord> alerts = isNew ? listed.SelectMany(summary => summary.Firing) : logged;
            foreach (AlertRecord alert in alerts.Where(alert => key is null || alert.Key == key))
            {
                yield return alert;
            }

            foreach (KeyHistory history in Keys)
            {
                (StreamRecord? latest, ModelRecord? model) = _sending[history.Key] = (history.Latest, history.Model);
                (StreamRecord? sentLatest, ModelRecord? sentModel) = _sent.GetValueOrDefault(history.Key);
                if (model is not null && model != sentModel)
                {
                    yield return model;
                }

                if (latest is not null && latest != sentLatest)
                {
                    yield return latest;
                }
            }

            // Starting afresh each round lets go of the keys that have left.
            (_sent, _sending) = (_sending, _sent);
            _sending.Clear();
        }
    }
}
