using StreamMtd.Cli.Configuration;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class SimulateCommand() : CliCommand("simulate", "Write the event times of a process with given parameters, as CSV.")
{
    private static readonly Setting<KeyValuePair<string, double>[]> Set = new(
        "--set NAME=X,...", text => Each(text, ReadValue, "names and numbers, such as scale=1,shape=4"),
        "A value for each of the family's parameters, and for any harmonics, such as scale=1,shape=4.",
        SettingShape.Map);

    private static readonly Setting<double[]> Weights = new(
        "--weights W,W,...", text => Each(text, Parse.Number, "numbers between commas, such as .5,.3,.2"),
        "The weight of each lag, most recent first. They sum to 1. Default: 1.");

    private static readonly Setting<int> Events = new("--events N", Parse.Whole(1), "How many events to simulate. Default: 1000.");

    private static readonly Setting<string> Out = new("--out FILE", Parse.Text, "Write the times there, and not to standard output.");

    public override IEnumerable<Setting> Settings =>
        [
            ModelSettings.Family,
            Set,
            Weights,
            Events,
            Out,
            ModelSettings.Harmonics,
            ModelSettings.Period,
            ModelSettings.SeasonForm,
            ModelSettings.Seed,
        ];

    public override Task RunAsync(Invocation invocation)
    {
        Settings settings = invocation.Settings;
        Dictionary<string, double> values = settings
            .All(Set)
            .SelectMany(pairs => pairs)
            .GroupBy(pair => pair.Key)
            .ToDictionary(named => named.Key, named => named.Last().Value);
        PointProcess process = new(
            settings.Get(ModelSettings.Family, Family.Default),
            values,
            settings.Find(Weights) ?? [1],
            ModelSettings.ReadSeason(settings));
        IEnumerable<double> waits = process.SimulateWaits(settings.Get(ModelSettings.Seed, 1)).Take(settings.Get(Events, 1000));

        using StreamWriter output = invocation.Terminal.OpenText(settings.Find(Out));
        output.WriteLine("time");
        double time = 0;
        int lost = 0;
        foreach (double wait in waits)
        {
            invocation.Stopping.ThrowIfCancellationRequested();
            if (wait < 1e-9 || time + wait == time)
            {
                lost++;
            }

            time += wait;
            output.WriteLine(TextTable.Number(time, "R"));
        }

        if (lost > 0)
        {
            invocation.Log.Warning("{Lost} waits are too short to tell their events apart, so those will be read back as ties.", lost);
        }

        return Task.CompletedTask;
    }

    private static KeyValuePair<string, double> ReadValue(string text)
    {
        (string name, string value) = Parse.Pair(text);
        return KeyValuePair.Create(name.ToLowerInvariant(), Parse.Number(value));
    }

    private static T[] Each<T>(string text, Func<string, T> read, string expected)
    {
        try
        {
            return [.. text.Split(',').Select(read)];
        }
        catch (FormatException)
        {
            throw new FormatException(expected);
        }
    }
}
