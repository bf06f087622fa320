using System.CommandLine;

namespace StreamMtd.Cli.Configuration;

internal enum SettingShape
{
    Single,

    /// <summary>Given any number of times; an array in a file.</summary>
    List,

    /// <summary>Given as NAME=VALUE any number of times; an object in a file. Sources are merged name by name.</summary>
    Map,
}

/// <summary>Something a user can set by option, by variable or in the configuration file.</summary>
/// <remarks>The usage is as the help shows it, such as <c>--lags N</c>. With no placeholder, it is true when it is named.</remarks>
internal abstract class Setting(string usage, string help, SettingShape shape)
{
    /// <summary>The option's name with its dashes.</summary>
    public string Flag { get; } = usage.Split(' ')[0];

    public string Name => Flag[2..];

    public string Help => help;

    public SettingShape Shape => shape;

    /// <summary>What the libraries call it, such as <c>FitOptions.Lags</c>. Null if only the tool knows it.</summary>
    public string? Property { get; set; }

    public Option CreateOption()
    {
        Option option = (usage.Split(' '), shape) switch
        {
            ([_, string placeholder], SettingShape.Single) => new Option<string>(Flag) { HelpName = placeholder },
            ([_, string placeholder], _) => new Option<string[]>(Flag) { HelpName = placeholder, Arity = ArgumentArity.OneOrMore },
            _ => new Option<bool>(Flag),
        };
        option.Description = help;
        return option;
    }
}

/// <summary>
/// A setting and how to read it. <paramref name="parse"/> throws a <see cref="FormatException"/> whose message
/// completes "it must be …".
/// </summary>
internal sealed class Setting<T>(string usage, Func<string, T> parse, string help, SettingShape shape = SettingShape.Single)
    : Setting(usage, help, shape)
{
    public T Parse(string text) => parse(text);
}
