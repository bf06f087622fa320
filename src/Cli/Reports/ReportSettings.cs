using StreamMtd.Cli.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli.Reports;

/// <summary>The setting that <c>fit</c> and <c>replay</c> share.</summary>
internal static class ReportSettings
{
    public static readonly Setting<string> Report = new(
        "--report FILE.html", Parse.Text,
        "Write charts of the result to one self-contained HTML file.");
}
