using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings of every command.</summary>
internal static class CommonSettings
{
    public static readonly Setting<string> Config = new(
        "--config FILE.json", Parse.Text,
        "Read settings from a file. Options and STREAMMTD_* variables override it.");

    public static readonly Setting<bool> Verbose = new("--verbose", Parse.Flag, "Log details, and show the stack trace of a failure.");

    public static readonly Setting<string> LogFormat = new(
        "--log-format text|json", Parse.OneOf("text", "json"),
        "The form of log lines. Default: text.");

    public static IEnumerable<Setting> All => [Config, Verbose, LogFormat];
}
