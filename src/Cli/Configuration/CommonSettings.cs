using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings of every command.</summary>
internal static class CommonSettings
{
    public static readonly Setting<string> Config = new(
        "config",
        "FILE.json",
        "Read settings from a file. Options and STREAMMTD_* variables override it.",
        Parse.Text);

    public static readonly Setting<bool> Verbose = new(
        "verbose",
        "",
        "Log details, and show the stack trace of a failure.",
        Parse.Flag,
        SettingShape.Flag);

    public static readonly Setting<string> LogFormat = new(
        "log-format",
        "text|json",
        "The form of log lines. Default: text.",
        Parse.OneOf("text", "json"));

    public static IEnumerable<Setting> All => [Config, Verbose, LogFormat];
}
