using StreamMtd.Cli.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli.Analysis;

/// <summary>The settings that <c>fit</c>, <c>predict</c> and <c>compare</c> share.</summary>
internal static class AnalysisSettings
{
    public static readonly Setting<string> Start = new(
        "--start TIME", Parse.Text,
        "Drop earlier events, and run the first wait from here. Written as the file's times are.");

    public static readonly Setting<string> End = new(
        "--end TIME", Parse.Text,
        "Drop later events, and count the wait that is still open here.");

    public static readonly Setting<string> Only = new("--only KEY", Parse.Text, "The one key to analyse, when the file has several.");

    public static readonly Setting<bool> Json = new("--json", Parse.Flag, "Print JSON in place of a table.");

    public static IEnumerable<Setting> Common => [Json, Only, .. InputSettings.All, .. StreamSettings.Timing];
}
