using Spectre.Console;
using Spectre.Console.Rendering;
using StreamMtd.Hosting;
using StreamMtd.Model;
using StreamMtd.Online;
using StreamMtd.Web;

namespace StreamMtd.Cli;

/// <summary>Shows the keys until stopped: a live table for a person, and plain lines for a pipe. Make it before the host starts.</summary>
internal sealed class LiveTable(Terminal terminal, StreamMtdService service, RecentLines log)
{
    private const string Bars = " ▁▂▃▄▅▆▇█";
    private const int SparkSteps = 24;
    private const int KeysShown = 15;
    private const int KeyLengthMax = 24;

    private readonly Dashboard _dashboard = Dashboard.Follow(service);
    private readonly KeyList _list = new(service);
    private KeySummary[] _keys = [];

    public async Task ShowAsync(Uri? address, CancellationToken stopping)
    {
        await using StreamWriter output = terminal.OpenText();
        output.AutoFlush = true;
        if (address is not null)
        {
            await output.WriteLineAsync($"Open the dashboard at {address}");
        }

        if (terminal.IsInteractive)
        {
            await terminal
                .OpenDisplay()
                .Live(Draw())
                .StartAsync(async live =>
                {
                    await RepeatAsync(TimeSpan.FromMilliseconds(250), () => live.UpdateTarget(Draw()), stopping);
                    _keys = service.FinalKeys ?? _keys;
                    live.UpdateTarget(Draw());
                });
            log.PassOnTo(terminal.Error);
        }
        else
        {
            await RepeatAsync(TimeSpan.FromSeconds(2), () => Rows().ForEach(row => output.WriteLine(Line(row))), stopping);
        }
    }

    private static string Line(KeySummary row) =>
        $"{TextLog.Printable(row.Key),-6} {row.State,-9} counted {row.EventRate,6:F1}/s  expected {row.ExpectedRate,5:F1}/s  "
        + $"next in {MedianWait(row),8}  events {row.Events,6}  model {row.ModelRecord?.Model}";

    private static string MedianWait(KeySummary row) => row.Rate is > 0 and double rate ? Spans.Describe(Math.Log(2) / rate) : "";

    private async Task RepeatAsync(TimeSpan interval, Action show, CancellationToken stopping)
    {
        using PeriodicTimer timer = new(interval);
        try
        {
            while (await timer.WaitForNextTickAsync(stopping))
            {
                _keys = await _list.GetAsync(stopping);
                show();
            }
        }
        catch (OperationCanceledException)
        {
            // The tool or the engine has stopped.
        }
    }

    // Keys in trouble, and then the busiest, in an order that stays put.
    private List<KeySummary> Rows() =>
        [
            .. _keys
                .OrderBy(row => row.State is KeyStatus.Normal or KeyStatus.Warming)
                .ThenByDescending(row => row.Events)
                .Take(KeysShown)
                .OrderBy(row => row.Key, StringComparer.Ordinal),
        ];

    private Rows Draw()
    {
        Table table = new Table().RoundedBorder().AddColumns("key", "state", "events/s", "expected", "next in", "activity", "model");
        foreach (KeySummary row in Rows())
        {
            Color colour = row.State switch
            {
                KeyStatus.Normal => Color.Green,
                KeyStatus.Warming => Color.Grey,
                _ => Color.Red,
            };
            table.AddRow(
                new Text(TextLog.Printable(row.Key.Length > KeyLengthMax ? $"{row.Key[..KeyLengthMax]}…" : row.Key)),
                new Text($"{row.State,-7}", colour),
                new Text(FormattableString.Invariant($"{row.EventRate,8:0.0##}")),
                new Text(FormattableString.Invariant($"{row.ExpectedRate,8:0.0##}")),
                new Text($"{MedianWait(row),8}"),
                new Text(Spark(row.Key), Color.Blue),
                new Text(FormattableString.Invariant($"{row.ModelRecord?.Model,5}")));
        }

        return new([
            table,
            .. log.Lines.Select(IRenderable (line) => new Text(line, Color.Grey)),
            new Text($"{_keys.Length} keys. Ctrl-C stops."),
        ]);
    }

    private string Spark(string key)
    {
        long[] counts = [.. _dashboard.Activity(key, TimelineSpan.All[0]).TakeLast(SparkSteps)];
        double most = counts.Append(1).Max();
        return string.Concat(counts.Select(count => Bars[(int)Math.Ceiling(count / most * (Bars.Length - 1))])).PadLeft(SparkSteps);
    }
}
