using Microsoft.AspNetCore.Http;
using StreamMtd.Model;
using StreamMtd.Online;

namespace StreamMtd.Web;

/// <summary>
/// Answers the questions about all keys. Searching, sorting and paging happen here, so that a page loads only what it shows.
/// </summary>
internal sealed class Overview(Dashboard dashboard)
{
    private const int LimitDefault = 1000;
    private const int LimitMax = 10_000;

    public IResult Keys(HttpRequest request)
    {
        string search = request.Text("search") ?? "";
        string? state = request.Get<string?>("state", Parse.OneOf(KeyStatus.All), null);
        string sort = request.Get("sort", Parse.OneOf("state", "key", "eventRate", "rate", "events", "age"), "state");
        int offset = request.Get("offset", Parse.Whole(0), 0);
        int limit = request.Get("limit", Parse.Whole(1, LimitMax), LimitDefault);
        TimelineSpan? span = request.Span("activity", TimelineSpan.Counted);

        IReadOnlyList<KeyRow> rows = dashboard.Rows();
        KeyRow[] matched =
        [
            .. rows.Where(row => row.Key.Contains(search, StringComparison.OrdinalIgnoreCase) && (state is null || row.State == state)),
        ];
        return ApiJson.Ok(
            new
            {
                Total = rows.Count,
                Matched = matched.Length,
                States = KeyStatus.Count(rows.Select(row => row.State)),
                Keys = Sorted(matched, sort)
                    .ThenBy(row => row.Key, StringComparer.Ordinal)
                    .Skip(offset)
                    .Take(limit)
                    .Select(row => new
                    {
                        row.Key,
                        row.State,
                        row.Events,
                        row.Time,
                        row.Rate,
                        row.EventRate,
                        row.ExpectedRate,
                        row.Endogeneity,
                        row.Model,
                        row.ModelAge,
                        Activity = span is null ? null : dashboard.Activity(row.Key, span),
                    }),
            });
    }

    public IResult Alerts(HttpRequest request)
    {
        string? key = request.Text("key");
        int limit = request.Get("limit", Parse.Whole(1, LimitMax), LimitDefault);
        return ApiJson.Ok(
            new
            {
                Firing = Newest(dashboard.Keys.SelectMany(history => history.Firing).OrderBy(alert => alert.Time.Nanoseconds)),
                Recent = Newest(dashboard.Alerts.After(0).Records),
            });

        IEnumerable<AlertRecord> Newest(IEnumerable<AlertRecord> oldestFirst) =>
            oldestFirst.Where(alert => key is null || alert.Key == key).Reverse().Take(limit);
    }

    private static IOrderedEnumerable<KeyRow> Sorted(KeyRow[] rows, string sort) =>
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
