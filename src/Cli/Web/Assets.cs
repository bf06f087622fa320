using System.Collections.Frozen;
using System.Reflection;

namespace StreamMtd.Cli.Web;

/// <summary>The pages, styles and scripts that are embedded in the tool, by file name.</summary>
internal static class Assets
{
    private const string Prefix = "assets/";

    private static readonly Assembly Tool = typeof(Assets).Assembly;

    private static readonly FrozenDictionary<string, string> Texts = Tool.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .ToFrozenDictionary(name => name[Prefix.Length..], Load, StringComparer.Ordinal);

    public static bool Has(string name) => Texts.ContainsKey(name);

    public static string Text(string name) => Texts[name];

    public static string ContentType(string name) =>
        Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".js" => "text/javascript; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "text/plain; charset=utf-8",
        };

    private static string Load(string resource)
    {
        using StreamReader reader = new(Tool.GetManifestResourceStream(resource)!);
        return reader.ReadToEnd();
    }
}
