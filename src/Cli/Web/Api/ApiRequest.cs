using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using StreamMtd.Cli.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli.Web;

/// <summary>The path and parameters of a request.</summary>
internal sealed class ApiRequest(HttpContext context)
{
    /// <summary>
    /// The path's segments, each decoded exactly once. They come from the raw target, because the server's own path resolves
    /// <c>%2E%2E</c>, and cannot tell the key <c>a/b</c> from the key <c>a%2Fb</c>.
    /// </summary>
    public string[] Segments { get; } =
    [
        .. context
            .Features.GetRequiredFeature<IHttpRequestFeature>()
            .RawTarget.Split('?')[0]
            .TrimEnd('/')
            .Split('/')
            .Skip(1)
            .Select(Uri.UnescapeDataString),
    ];

    public CancellationToken Aborted => context.RequestAborted;

    public string? Text(string name) => context.Request.Query[name] is [.., { } last] ? last : null;

    /// <summary>A parameter, read as a setting is: <paramref name="parse"/> says what it must be in a <see cref="FormatException"/>.</summary>
    public T Get<T>(string name, Func<string, T> parse, T fallback)
    {
        try
        {
            return Text(name) is { } text ? parse(text) : fallback;
        }
        catch (FormatException expected)
        {
            throw new BadInputException($"{name} must be {expected.Message}.", expected);
        }
    }

    public TimelineSpan? Span(string name) =>
        Get(name, Parse.OneOf([.. TimelineSpan.All.Select(span => span.Name)]), "") is { Length: > 0 } chosen
            ? TimelineSpan.All.First(span => span.Name == chosen)
            : null;
}
