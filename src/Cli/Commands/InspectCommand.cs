using System.Text.Encodings.Web;
using System.Text.Json;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Ingest.Extras;
using StreamMtd.Ingest.Files;
using StreamMtd.Ingest.Inspection;
using StreamMtd.Model;

namespace StreamMtd.Cli.Commands;

internal sealed class InspectCommand() : CliCommand("inspect", "Show how a file is understood, and suggest options.", CliArgument.Files)
{
    private static readonly Setting<bool> List = new("--list", Parse.Flag, "Write the events themselves, in order, as JSON Lines.");

    public override IEnumerable<Setting> Settings => [.. InputSettings.All, .. StreamSettings.Timing, List];

    public override Task RunAsync(Invocation invocation)
    {
        bool list = invocation.Settings.Get(List, false);
        TimingOptions timing = StreamSettings.ReadTiming(invocation.Settings);
        string[] paths = InputPaths.Expand(invocation.Arguments);
        using EventFiles input = list ? EventInput.Open(invocation, paths, checkZone: true) : EventInput.OpenQuietly(invocation, paths);
        using StreamWriter output = invocation.Terminal.OpenText();
        if (list)
        {
            foreach (StreamEvent item in input.Read())
            {
                invocation.Stopping.ThrowIfCancellationRequested();
                JsonEncodedText key = JsonEncodedText.Encode(item.Key, JavaScriptEncoder.UnsafeRelaxedJsonEscaping);
                output.WriteLine($$"""{"time":"{{item.Time}}","key":"{{key}}"{{ExtraJson.Fields(item)}}}""");
            }
        }
        else
        {
            FileInspection inspection = invocation.Terminal.WithProgress("Measuring waits", progress =>
                new FileInspection(input, timing, progress, invocation.Stopping));
            InspectionOutput.Write(output, input, inspection);
        }

        return Task.CompletedTask;
    }
}
