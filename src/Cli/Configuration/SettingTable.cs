using System.Linq.Expressions;
using System.Reflection;

namespace StreamMtd.Cli.Configuration;

/// <summary>The settings of one options class, in the order of the help, each with the property that its value goes to.</summary>
internal sealed class SettingTable<TOptions>
{
    private readonly OrderedDictionary<Setting, Action<TOptions, Settings>?> _rows = [];

    public IEnumerable<Setting> All => _rows.Keys;

    public Setting<T> Add<T>(string usage, Func<string, T> parse, Expression<Func<TOptions, T?>> property, string help) =>
        AddRow(new Setting<T>(usage, parse, help), property, (settings, setting) => settings.Require(setting));

    /// <summary>For a property of a nullable value type.</summary>
    public Setting<T> Add<T>(string usage, Func<string, T> parse, Expression<Func<TOptions, T?>> property, string help)
        where T : struct => AddRow(new Setting<T>(usage, parse, help), property, (settings, setting) => settings.Require(setting));

    /// <summary>Adds a repeatable setting. A value that is given twice counts once.</summary>
    public Setting<T> AddList<T>(string usage, Func<string, T> parse, Expression<Func<TOptions, IReadOnlyList<T>>> property, string help) =>
        AddRow(new Setting<T>(usage, parse, help, SettingShape.List), property, (settings, setting) => settings.Distinct(setting));

    /// <summary>Adds a setting of named values, of which the last for each name wins.</summary>
    public Setting<KeyValuePair<string, string>> AddMap(
        string usage,
        Func<string, KeyValuePair<string, string>> parse,
        Expression<Func<TOptions, IReadOnlyDictionary<string, string>>> property,
        string help
    ) => AddRow<KeyValuePair<string, string>>(new(usage, parse, help, SettingShape.Map), property, ReadMap);

    /// <summary>Adds a setting that the caller reads. Messages about the property that it is <paramref name="partOf"/> name it.</summary>
    public Setting<T> Add<T>(
        string usage,
        Func<string, T> parse,
        string help,
        SettingShape shape = SettingShape.Single,
        Expression<Func<TOptions, object?>>? partOf = null
    ) => AddRow(new Setting<T>(usage, parse, help, shape), partOf, read: null);

    /// <summary>Writes what the user set into options that nothing else holds yet. Other properties keep their values.</summary>
    public TOptions Fill(TOptions options, Settings settings, IEnumerable<Setting>? only = null)
    {
        foreach (Setting setting in (only ?? All).Where(settings.Has))
        {
            _rows[setting]?.Invoke(options, settings);
        }

        return options;
    }

    // One name may have several spellings, of which the last given wins. So a repeated name moves to the end.
    private static OrderedDictionary<string, string> ReadMap(Settings settings, Setting<KeyValuePair<string, string>> setting) =>
        new(settings.All(setting).Reverse().DistinctBy(pair => pair.Key, StringComparer.OrdinalIgnoreCase).Reverse());

    // Reflection, since most properties are init-only. The callers' signatures make the types agree.
    private Setting<T> AddRow<T>(Setting<T> setting, LambdaExpression? target, Func<Settings, Setting<T>, object?>? read)
    {
        PropertyInfo? property = target is null ? null : (PropertyInfo)((MemberExpression)target.Body).Member;
        setting.Property = property is null ? null : $"{typeof(TOptions).Name}.{property.Name}";
        _rows.Add(setting, read is null ? null : (options, settings) => property!.SetValue(options, read(settings, setting)));
        return setting;
    }
}
