using System.Text.RegularExpressions;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The libraries name their options' properties. This finds the flag for each in the tables of settings.</summary>
internal static partial class FlagNames
{
    private static readonly Dictionary<string, Setting> ByProperty = Enumerable
        .Union([.. KafkaSettings.All, .. ServiceSettings.All, .. InputSettings.All], InputSettings.Messages)
        .Where(setting => setting.Property is not null)
        .ToDictionary(setting => setting.Property!);

    /// <summary>The failure's message. If it refuses one setting, it names that flag and where the value came from.</summary>
    public static string Describe(Exception failure, Settings? settings) =>
        failure is BadInputException { Refused: { } refused } && ByProperty.TryGetValue(refused.Property, out Setting? setting)
            ? $"{setting.Flag} must be {refused.Requirement}.{settings?.Origin(setting)}"
            : Replace(failure.Message);

    /// <summary>For advice in warnings and logs: it turns <c>TimingOptions.Ties = Spread</c> into <c>--ties spread</c>.</summary>
    public static string Replace(string text) =>
        Property().Replace(text, AsFlag).Replace("PosteriorFile.Write saved", "fit --out saved", StringComparison.Ordinal);

    private static string AsFlag(Match match)
    {
        if (!ByProperty.TryGetValue(match.Groups["property"].Value, out Setting? setting))
        {
            return match.Value;
        }

        return match.Groups["value"] is { Success: true } value ? $"{setting.Flag} {value.Value.ToLowerInvariant()}" : setting.Flag;
    }

    [GeneratedRegex(@"\b(?<property>[A-Z]\w*Options\.\w+)( = (?<value>\w+))?")]
    private static partial Regex Property();
}
