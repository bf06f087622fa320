using System.Text.Json;
using Microsoft.Extensions.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>The text that one source (options, variables or a file) gives for each setting.</summary>
/// <param name="Values">By folded name.</param>
/// <param name="Label">How to name a setting of this source in an error.</param>
internal sealed record SettingSource(IReadOnlyDictionary<string, string[]> Values, Func<Setting, string> Label)
{
    private const string Prefix = "STREAMMTD_";
    private const string FileVersion = "1";

    public static SettingSource OfOptions(IReadOnlyDictionary<Setting, string[]> given) =>
        new(given.ToDictionary(pair => Spelling.Fold(pair.Key.Name), pair => pair.Value), setting => setting.Flag);

    public static SettingSource OfVariables(IReadOnlyDictionary<string, string> variables, IReadOnlyList<Setting> known)
    {
        Dictionary<string, string?> ours = new(StringComparer.OrdinalIgnoreCase);
        foreach ((string name, string value) in variables.Where(IsOurs))
        {
            ours.TryAdd(name[Prefix.Length..].Replace("__", ":", StringComparison.Ordinal), value);
        }

        IConfiguration configuration = new ConfigurationBuilder().AddInMemoryCollection(ours).Build();
        return new(Read(configuration.GetChildren(), known, name => Prefix + name), setting =>
            Prefix + setting.Name.Replace('-', '_').ToUpperInvariant());
    }

    public static SettingSource OfFile(string path, IReadOnlyList<Setting> known)
    {
        IConfiguration configuration;
        try
        {
            using FileStream file = File.OpenRead(path);
            configuration = new ConfigurationBuilder().AddJsonStream(file).Build();
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or FormatException or JsonException or InvalidOperationException)
        {
            throw new BadInputException($"Cannot read the configuration file {path}: {failure.Message}", failure);
        }

        if (configuration["version"] is { } version and not (FileVersion or FileVersion + ".0"))
        {
            throw new BadInputException($"{path} has configuration version {version}, and this release reads version {FileVersion}.");
        }

        IEnumerable<IConfigurationSection> sections = configuration
            .GetChildren()
            .Where(section => Spelling.Fold(section.Key) != "VERSION");
        return new(Read(sections, known, name => $"\"{name}\" in {path}"), setting => $"\"{setting.Name}\" in {path}");
    }

    private static bool IsOurs(KeyValuePair<string, string> variable) =>
        variable.Key.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase) && variable.Value.Length > 0 && !IsForeign(variable);

    // The tests have variables of their own, and Kubernetes adds some for any Service that is called streammtd.
    private static bool IsForeign(KeyValuePair<string, string> variable) =>
        variable.Key.StartsWith(Prefix + "TEST_", StringComparison.Ordinal)
        || variable.Key.Contains("_SERVICE_", StringComparison.Ordinal)
        || variable.Key.Contains("_TCP", StringComparison.Ordinal)
        || (variable.Key.EndsWith("_PORT", StringComparison.Ordinal) && variable.Value.StartsWith("tcp://", StringComparison.Ordinal));

    private static Dictionary<string, string[]> Read(
        IEnumerable<IConfigurationSection> sections,
        IReadOnlyList<Setting> known,
        Func<string, string> label)
    {
        Dictionary<string, string[]> values = [];
        foreach (IConfigurationSection section in sections)
        {
            string name = Spelling.Fold(section.Key);
            Setting setting = known.FirstOrDefault(candidate => Spelling.Fold(candidate.Name) == name)
                ?? throw new BadInputException(
                    $"{label(section.Key)} is not a setting.{Spelling.Suggest(name, known.Select(candidate => candidate.Name))}");
            IConfigurationSection[] children = [.. section.GetChildren()];
            bool isArray = children.All(child => child.Key.All(char.IsAsciiDigit));
            if (children.Any(child => child.Value is null) || (!isArray && setting.Shape != SettingShape.Map))
            {
                throw new BadInputException($"{label(section.Key)} holds a null, or is nested more deeply than that setting allows.");
            }

            string[] texts = [.. children.Select(child => isArray ? child.Value! : $"{child.Key}={child.Value}")];
            if (texts.Length > 0)
            {
                values[name] = setting.Shape == SettingShape.Single ? [string.Join(',', texts)] : texts;
            }
            else if (!string.IsNullOrEmpty(section.Value))
            {
                values[name] = [section.Value];
            }
        }

        return values;
    }
}
