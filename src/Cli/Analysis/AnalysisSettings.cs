using StreamMtd.Cli.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli.Analysis;

/// <summary>The settings that <c>fit</c>, <c>predict</c> and <c>compare</c> share.</summary>
internal static class AnalysisSettings
{
    public static readonly Setting<string> Start = new(
        "start",
        "TIME",
        "Drop earlier events, and run the first wait from here. Written as the file's times are.",
        Parse.Text);

    public static readonly Setting<string> End = new(
        "end",
        "TIME",
        "Drop later events, and count the wait that is still open here.",
        Parse.Text);

    public static readonly Setting<string> Only = new("only", "KEY", "The one key to analyse, when the file has several.", Parse.Text);

    public static readonly Setting<bool> Json = new("json", "", "Print JSON in place of a table.", Parse.Flag, SettingShape.Flag);

    public static IEnumerable<Setting> Common => [Json, Only, .. InputSettings.All, .. StreamSettings.Timing];
}
