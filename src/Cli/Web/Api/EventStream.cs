using System.Buffers;
using System.IO.Pipelines;
using Microsoft.AspNetCore.Http;
using StreamMtd.Cli.Configuration;
using StreamMtd.Online;
using StreamMtd.Sinks.Json;

namespace StreamMtd.Cli.Web;

/// <summary>
/// Server-sent events. No client has a queue: each round sends what has changed since the client's last one, and the next
/// starts only when that has been taken. So a slow client skips to each key's latest record, and a stopped one costs nothing more.
/// </summary>
internal sealed class EventStream(Dashboard dashboard)
{
    public const int ClientsMax = 64;

    private const int FlushBytes = 32 * 1024;
    private const double KeepAliveSeconds = 15;

    private int _clients;

    public async Task ServeAsync(ApiRequest request, HttpResponse response, CancellationToken stopping)
    {
        string? key = request.Text("key");
        double everySeconds = Math.Clamp(request.Get("every", Parse.Span, 0.25), 0.05, KeepAliveSeconds);
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(request.Aborted, stopping);
        try
        {
            if (Interlocked.Increment(ref _clients) > ClientsMax)
            {
                throw new HttpRefusal(
                    StatusCodes.Status503ServiceUnavailable,
                    $"{ClientsMax} streams are open already, which is the limit.");
            }

            response.ContentType = "text/event-stream";
            response.Headers["X-Accel-Buffering"] = "no";
            await response.StartAsync(ended.Token);
            if (HttpMethods.IsGet(response.HttpContext.Request.Method))
            {
                await SendRoundsAsync(new Reader(dashboard, key), response.BodyWriter, everySeconds, ended.Token);
            }
        }
        catch (OperationCanceledException) when (ended.IsCancellationRequested)
        {
            // A stream has no other way to end.
        }
        finally
        {
            Interlocked.Decrement(ref _clients);
        }
    }

    private static async Task SendRoundsAsync(Reader reader, PipeWriter output, double everySeconds, CancellationToken ended)
    {
        using PeriodicTimer rounds = new(TimeSpan.FromSeconds(everySeconds));
        RecordWriter writer = new();
        double idleSeconds = KeepAliveSeconds;
        do
        {
            idleSeconds += everySeconds;
            foreach (StreamRecord record in reader.Changes())
            {
                idleSeconds = 0;
                output.Write("data: "u8);
                output.Write(writer.Write(record));
                output.Write("\n\n"u8);
                if (output.UnflushedBytes >= FlushBytes)
                {
                    await output.FlushAsync(ended);
                }
            }

            if (idleSeconds >= KeepAliveSeconds)
            {
                idleSeconds = 0;
                output.Write(":\n\n"u8);
            }

            await output.FlushAsync(ended);
        } while (await rounds.WaitForNextTickAsync(ended));
    }

    /// <summary>What one client has been sent.</summary>
    private sealed class Reader(Dashboard dashboard, string? key)
    {
        private Dictionary<string, (StreamRecord? Latest, ModelRecord? Model)> _sent = [];
        private Dictionary<string, (StreamRecord? Latest, ModelRecord? Model)> _sending = [];
        private long? _alertPosition;

        private IEnumerable<KeyHistory> Keys =>
            key is null ? dashboard.Keys
            : dashboard.Find(key) is { } only ? [only]
            : [];

        public IEnumerable<StreamRecord> Changes()
        {
            // A new client hears of the alerts that fire now, and from then on of every one.
            (AlertRecord[] logged, long position) = dashboard.Alerts.After(_alertPosition ?? 0);
            AlertRecord[] alerts = _alertPosition is null ? [.. Keys.SelectMany(history => history.Firing)] : logged;
            _alertPosition = position;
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
