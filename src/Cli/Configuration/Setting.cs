using System.CommandLine;

namespace StreamMtd.Cli.Configuration;

internal enum SettingShape
{
    /// <summary>One value.</summary>
    Single,

    /// <summary>True when it is named.</summary>
    Flag,

    /// <summary>Given any number of times; an array in a file.</summary>
    List,

    /// <summary>Given as NAME=VALUE any number of times; an object in a file. Sources are merged name by name.</summary>
    Map,
}

/// <summary>Something a user can set by option, by variable or in the configuration file.</summary>
internal abstract class Setting(string name, string placeholder, string help, SettingShape shape)
{
    /// <summary>The option's name without its dashes.</summary>
    public string Name => name;

    public string Help => help;

    public SettingShape Shape => shape;

    public Option CreateOption()
    {
        Option option = shape switch
        {
            SettingShape.Flag => new Option<bool>($"--{name}"),
            SettingShape.Single => new Option<string>($"--{name}") { HelpName = placeholder },
            _ => new Option<string[]>($"--{name}") { HelpName = placeholder, Arity = ArgumentArity.OneOrMore },
        };
        option.Description = help;
        return option;
    }
}

/// <summary>
/// A setting and how to read it. <paramref name="parse"/> throws a <see cref="FormatException"/> whose message
/// completes "it must be …".
/// </summary>
internal sealed class Setting<T>(
    string name,
    string placeholder,
    string help,
    Func<string, T> parse,
    SettingShape shape = SettingShape.Single
) : Setting(name, placeholder, help, shape)
{
    public T Parse(string text) => parse(text);
}
