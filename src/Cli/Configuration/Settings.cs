using System.Diagnostics.CodeAnalysis;
using StreamMtd.Model;

namespace StreamMtd.Cli.Configuration;

/// <summary>What the user set. Options override variables, which override the configuration file.</summary>
internal sealed class Settings
{
    // Strongest first.
    private readonly List<SettingSource> _sources;

    /// <summary><paramref name="known"/> has the settings of all commands, since one file or environment may serve several.</summary>
    public Settings(
        IReadOnlyDictionary<Setting, string[]> options,
        IReadOnlyDictionary<string, string> variables,
        IReadOnlyList<Setting> known)
    {
        _sources = [SettingSource.OfOptions(options), SettingSource.OfVariables(variables, known)];
        if (TryGet(CommonSettings.Config, out string? path))
        {
            _sources.Add(SettingSource.OfFile(path, known));
        }
    }

    public bool Has(Setting setting) => SourcesOf(setting).Any();

    public bool IsOnCommandLine(Setting setting) => SourcesOf(setting).FirstOrDefault() == _sources[0];

    public bool TryGet<T>(Setting<T> setting, [MaybeNullWhen(false)] out T value)
    {
        IReadOnlyList<T> values = All(setting);
        value = values.Count > 0 ? values[^1] : default;
        return values.Count > 0;
    }

    public T Get<T>(Setting<T> setting, T fallback) => TryGet(setting, out T? value) ? value : fallback;

    public T? Find<T>(Setting<T> setting)
        where T : class => TryGet(setting, out T? value) ? value : null;

    public T? Optional<T>(Setting<T> setting)
        where T : struct => TryGet(setting, out T value) ? value : null;

    public T Require<T>(Setting<T> setting) =>
        TryGet(setting, out T? value) ? value : throw new BadInputException($"{setting.Flag} is required. {setting.Help}");

    /// <summary>A list's values from its strongest source, or a map's from every source with the strongest last.</summary>
    public IReadOnlyList<T> All<T>(Setting<T> setting) => [.. TextsOf(setting).Select(given => Read(setting, given.Text, given.Source))];

    /// <summary>The same without repeats, judged by their text: URLs that differ only in their passwords are equal as values.</summary>
    public IReadOnlyList<T> Distinct<T>(Setting<T> setting) =>
        [.. TextsOf(setting).Distinct().Select(given => Read(setting, given.Text, given.Source))];

    /// <summary>A sentence that says where a setting came from, or nothing if it is an option or a default.</summary>
    public string Origin(Setting setting) =>
        SourcesOf(setting).FirstOrDefault() is { } source && !IsOnCommandLine(setting) ? $" It is set by {source.Label(setting)}." : "";

    private static T Read<T>(Setting<T> setting, string text, SettingSource source)
    {
        try
        {
            return setting.Parse(text);
        }
        catch (FormatException expected)
        {
            // Maps, tokens and URLs carry passwords, so their text is never repeated.
            bool mayBeSecret =
                setting.Shape == SettingShape.Map
                || setting is Setting<Uri>
                || text.Contains("://", StringComparison.Ordinal)
                || setting.Name.Contains("token", StringComparison.Ordinal);
            throw new BadInputException(
                $"{source.Label(setting)} must be {expected.Message}{(mayBeSecret ? "" : $", not '{text}'")}.",
                expected);
        }
    }

    private IEnumerable<(string Text, SettingSource Source)> TextsOf(Setting setting)
    {
        IEnumerable<SettingSource> sources = setting.Shape == SettingShape.Map ? SourcesOf(setting).Reverse() : SourcesOf(setting).Take(1);
        return sources.SelectMany(source => source.Values[Spelling.Fold(setting.Name)].Select(text => (text, source)));
    }

    private IEnumerable<SettingSource> SourcesOf(Setting setting) =>
        _sources.Where(source => source.Values.ContainsKey(Spelling.Fold(setting.Name)));
}
