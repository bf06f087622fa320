using StreamMtd.Cli;
using StreamMtd.Cli.Configuration;
using StreamMtd.Cli.Input;
using StreamMtd.Ingest.Files;
using StreamMtd.Model;

namespace StreamMtd.Bench;

/// <summary>Reads the shared data as the tool does with no options.</summary>
internal static class RealStreams
{
    public static List<EventTime> Times(string file)
    {
        Dictionary<string, string> variables = [];
        Settings settings = new(new Dictionary<Setting, string[]>(), variables, []);
        Terminal terminal = new(Stream.Null, Stream.Null, TextWriter.Null, variables, IsInteractive: false);
        using EventFiles input = EventInput.OpenQuietly(
            new Invocation([], settings, terminal, Serilog.Core.Logger.None, CancellationToken.None),
            [BenchContext.Shared($"data/{file}")]);
        return [.. input.Read().Select(read => read.Time)];
    }
}
