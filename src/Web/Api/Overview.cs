using Microsoft.AspNetCore.Http;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// Answers the questions about all keys. Searching, sorting and paging happen here, so that a page loads only what it shows.
/// </summary>
internal sealed class Overview(Dashboard dashboard, KeyList list, TimeProvider clock)
{
    private const int LimitDefault = 1000;
    private const int LimitMax = 10_000;

    public async Task<IResult> KeysAsync(HttpRequest request)
    {
        string search = request.Text("search") ?? "";
        string? state = request.Get<string?>("state", Parse.OneOf(KeyStatus.All), null);
        string sort = request.Get("sort", Parse.OneOf("state", "key", "eventRate", "rate", "events", "age"), "state");
        int offset = request.Get("offset", Parse.Whole(0), 0);
        int limit = request.Get("limit", Parse.Whole(1, LimitMax), LimitDefault);
        TimelineSpan? span = request.Span("activity", TimelineSpan.Counted);

        KeySummary[] rows = await request.AskEngineAsync(list.GetAsync);
        KeySummary[] matched =
        [
            .. rows.Where(row => row.Key.Contains(search, StringComparison.OrdinalIgnoreCase) && (state is null || row.State == state)),
        ];
        return ApiJson.Ok(
            new
            {
                Total = rows.Length,
                Matched = matched.Length,
                States = KeyStatus.Count(rows.Select(row => row.State)),
                DataClock = DataClock.Of(rows.Where(row => row.Events > 0).Select(row => row.Now), clock),
                Keys = Sorted(matched, sort)
                    .ThenBy(row => row.Key, StringComparer.Ordinal)
                    .Skip(offset)
                    .Take(limit)
                    .Select(row => new
                    {
                        row.Key,
                        row.State,
                        row.Events,
                        Time = row.Events > 0 ? row.Now : (EventTime?)null,
                        row.Rate,
                        row.EventRate,
                        row.ExpectedRate,
                        row.Endogeneity,
                        row.ModelRecord?.Model,
                        row.ModelAge,
                        Activity = span is null ? null : dashboard.Activity(row.Key, span),
                    }),
            });
    }

    public async Task<IResult> AlertsAsync(HttpRequest request)
    {
        string? key = request.Text("key");
        int limit = request.Get("limit", Parse.Whole(1, LimitMax), LimitDefault);
        KeySummary[] rows = await request.AskEngineAsync(list.GetAsync);
        return ApiJson.Ok(
            new
            {
                Firing = Newest(rows.SelectMany(row => row.Firing).OrderBy(alert => alert.Time.Nanoseconds)),
                Recent = Newest(dashboard.Alerts.After(0).Records),
            });

        IEnumerable<AlertRecord> Newest(IEnumerable<AlertRecord> oldestFirst) =>
            oldestFirst.Where(alert => key is null || alert.Key == key).Reverse().Take(limit);
    }

    private static IOrderedEnumerable<KeySummary> Sorted(KeySummary[] rows, string sort) =>
        sort switch
        {
            "key" => rows.OrderBy(row => row.Key, StringComparer.OrdinalIgnoreCase),
            "eventRate" => rows.OrderByDescending(row => row.EventRate),
            "rate" => rows.OrderByDescending(row => row.Rate),
            "events" => rows.OrderByDescending(row => row.Events),
            "age" => rows.OrderByDescending(row => row.ModelAge),
            _ => rows.OrderBy(row => Array.IndexOf(KeyStatus.All, row.State)),
        };
}
