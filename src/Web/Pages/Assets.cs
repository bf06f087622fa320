using System.Collections.Frozen;
using System.Reflection;
using Microsoft.AspNetCore.Http;

namespace StreamMtd.Web;

/// <summary>The embedded pages, styles and scripts, by file name.</summary>
internal static class Assets
{
    private const string Prefix = "assets/";

    public static FrozenDictionary<string, string> Texts { get; } = Of(typeof(Assets).Assembly);

    public static FrozenDictionary<string, string> Of(Assembly assembly) =>
        assembly
            .GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .ToFrozenDictionary(name => name[Prefix.Length..], name => Load(assembly, name), StringComparer.Ordinal);

    /// <summary>The page's links are relative, so its address has to end in a slash.</summary>
    public static IResult Index(HttpRequest request)
    {
        string path = (request.PathBase + request.Path).ToUriComponent();
        return path.EndsWith('/') ? Serve("index.html") : Results.Redirect($"./{path.Split('/')[^1]}/{request.QueryString}");
    }

    public static IResult Serve(string name) =>
        Texts.TryGetValue(name, out string? text)
            ? Results.Text(text, ContentType(name))
            : ApiJson.Error(StatusCodes.Status404NotFound, "There is no such file.");

    private static string ContentType(string name) =>
        Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "text/plain; charset=utf-8",
        };

    private static string Load(Assembly assembly, string resource)
    {
        using StreamReader reader = new(assembly.GetManifestResourceStream(resource)!);
        return reader.ReadToEnd();
    }
}
