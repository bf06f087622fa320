namespace StreamMtd.Tests.Ingest.Files;

public class WarningTests
{
    private static readonly Tick[] Minutes = [.. Ticks.Sample.Select(t => t with { Time = Ticks.Start.AddMinutes(t.Index) })];

    [Fact]
    public async Task Evenly_spaced_counts_look_like_totals()
    {
        var random = new Random(1);
        string hosts = Minutes.Text("time,host,hits", t => $"{t.Iso},a,{random.Next(99)}\n{t.Iso},b,{random.Next(9)}");
        (string Text, string Column, string[] Options)[] files =
        [
            (Minutes.Text("time,bytes,count", t => $"{t.Iso},{random.Next(9999)},{random.Next(99)}"), "count", []),
            (Minutes.Reverse().Text("timestamp,load,value", t => $"{t.Iso},{random.NextDouble()},{random.Next(99)}.0"), "value", []),
            (Minutes.Text(null, t => $"{t.Iso};{random.Next(99)}"), "2", []),
            (hosts, "hits", ["--key", "host"]),
            (hosts, "hits", []),
        ];
        foreach ((string text, string column, string[] options) in files)
        {
            Assert.Matches($"look like totals.*--count {column}\\.", (await Ticks.ReadAsync(text, options)).Error);
            Assert.Contains(
                $"  --count {column} reads each row as that many events.",
                (await Tool.RunAsync(["inspect", "-", .. options], text.Utf8())).Lines);
            Assert.NotEmpty((await Ticks.ReadAsync(text, ["--count", column, .. options])).QuietEvents());
        }
    }

    [Fact]
    public async Task A_column_for_each_series_looks_like_totals_too()
    {
        var random = new Random(3);
        string text = Minutes.Text("Time,eu,asia,status", t => $"{t.Iso},{random.Next(99)},{random.Next(9)},{200 + random.Next(2)}");
        Assert.Matches("look like totals.*If 'eu' or 'asia' counts events.*--count eu\\.", (await Ticks.ReadAsync(text)).Error);
    }

    [Fact]
    public async Task Rows_that_were_sent_again_get_a_warning_and_events_that_only_look_alike_do_not()
    {
        string resent = Ticks.Sample[..40].Concat(Ticks.Sample[20..]).Clean();
        string doubled = Ticks.Sample.Text("time,id", t => $"{t.Iso},{t.Index}\n{t.Iso},{t.Index}");
        string alike = Ticks.Sample.Text("time,side", t => $"{t.Iso},buy\n{t.Iso},sell\n{t.Iso},buy");
        Assert.Contains("20 of the first 80 rows are exact copies", (await Ticks.ReadAsync(resent)).Error, StringComparison.Ordinal);
        Assert.Contains("60 of the first 120 rows are exact copies", (await Ticks.ReadAsync(doubled)).Error, StringComparison.Ordinal);
        Assert.Equal(180, (await Ticks.ReadAsync(alike)).QuietEvents().Length);
    }

    [Fact]
    public async Task Trades_and_heartbeats_do_not()
    {
        var random = new Random(2);
        string[] files =
        [
            Ticks.Sample.Text("time,count", t => $"{t.Iso},{random.Next(99)}"),
            Minutes.Text("time,price,size", t => $"{t.Iso},{random.NextDouble()},{random.Next(99)}"),
            Minutes.Text("time,beat", t => $"{t.Iso},{t.Index}"),
            Minutes.Text("time,count", t => $"{t.Iso},{t.Index % 25}"),
            Minutes.Text("time,result", t => $"{t.Iso},200"),
            Minutes.Text("time,latency_ms", t => $"{t.Iso},{random.Next(99)}"),
        ];
        foreach (string text in files)
        {
            Assert.Equal(Minutes.Length, (await Ticks.ReadAsync(text)).QuietEvents().Length);
        }
    }

    [Fact]
    public async Task A_zone_beside_epochs_is_a_warning_in_inspect_but_not_in_replay()
    {
        byte[] epochs = Ticks.Sample.Text("time", t => $"{t.Ms}").Utf8();
        ToolResult inspect = await Ticks.ReadAsync(epochs, "--time-zone", "+02:00");
        ToolResult replay = await Tool.RunAsync(["replay", "-", "--time-zone", "+02:00"], epochs);
        Assert.Contains("--time-zone does not change how these times are read.", inspect.Error, StringComparison.Ordinal);
        Assert.Contains("60 events", replay.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("does not change", replay.Error, StringComparison.Ordinal);
    }
}
