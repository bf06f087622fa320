using System.Collections.Frozen;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using StreamMtd.Web;

namespace StreamMtd.Cli.Reports;

/// <summary>Writes one HTML file that holds its data, styles and scripts, and that a browser will not let load anything else.</summary>
internal static class ReportPage
{
    private static readonly FrozenDictionary<string, string> OwnAssets = Assets.Of(typeof(ReportPage).Assembly);
    private static readonly string[] SharedScripts =
    [
        "uPlot.iife.min.js",
        "page.js",
        "charts.js",
        "alerts.js",
        "counts.js",
        "panels.js",
        "influence.js",
    ];

    public static void Write(Stream html, string title, string[] ownScripts, object data)
    {
        string style = Asset("uPlot.min.css") + Asset("style.css");
        string script = $"/* uPlot:\n{Asset("LICENSE")}*/\n{string.Join(";\n", SharedScripts.Concat(ownScripts).Select(Asset))}";

        // In JSON a < can only be inside a string. Escaped, it lets no key close the element that holds the data.
        string json = JsonSerializer.Serialize(data, ApiJson.Options).Replace("<", "\\u003c", StringComparison.Ordinal);
        html.Write(
            Encoding.UTF8.GetBytes(
                $"""
                <!doctype html>
                <html lang="en">
                <head>
                <meta charset="utf-8">
                <meta name="viewport" content="width=device-width, initial-scale=1">
                <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src '{Hash(script)}'; style-src '{Hash(
                    style)}'; base-uri 'none'">
                <title>{WebUtility.HtmlEncode(title)} · StreamMtd</title>
                <style>{style}</style>
                </head>
                <body>
                <noscript>This report draws its charts with JavaScript.</noscript>
                <script type="application/json" id="data">{json}</script>
                <script>{script}</script>
                </body>
                </html>

                """));
    }

    private static string Asset(string name) => OwnAssets.GetValueOrDefault(name) ?? Assets.Texts[name];

    private static string Hash(string text) => $"sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)))}";
}
