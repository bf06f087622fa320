using Microsoft.AspNetCore.Http;
using StreamMtd.Model;

namespace StreamMtd.Web;

/// <summary>Reads a request's parameters as the tool reads its options, so that a bad one is refused with what it must be.</summary>
internal static class Query
{
    public static string? Text(this HttpRequest request, string name) => request.Query[name] is [.., { } last] ? last : null;

    public static T Get<T>(this HttpRequest request, string name, Func<string, T> parse, T fallback)
    {
        try
        {
            return request.Text(name) is { } text ? parse(text) : fallback;
        }
        catch (FormatException expected)
        {
            throw new BadInputException($"{name} must be {expected.Message}.", expected);
        }
    }

    public static TimelineSpan? Span(this HttpRequest request, string name, IReadOnlyList<TimelineSpan> spans)
    {
        string chosen = request.Get(name, Parse.OneOf([.. spans.Select(span => span.Name)]), "");
        return spans.FirstOrDefault(span => span.Name == chosen);
    }
}
